import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { BATCH_LIMITS, KiB, LIMITS, MiB } from '../../../src/protocol/limits.ts';
import { moveTo } from '../../support/wire.ts';
import { endSection } from '../support/cleanup.ts';
import { newFolder, sealedMove } from '../support/folder.ts';
import { HEAP_TARGET_MB, heapPeakDuring } from '../support/heap.ts';
import { type Answer, type Prepared, send, successOf } from '../support/http.ts';
import { inspect } from '../support/inspector.ts';
import { flags, scaled } from '../support/options.ts';
import { type Findings, figure, type Row, verdict, whole } from '../support/report.ts';
import { type Runtime, startRuntime } from '../support/runtime.ts';

// The Worker's memory under the largest single requests that it accepts.

const RUNS = flags.quick ? 1 : 3;
const ENTRIES = scaled(BATCH_LIMITS.rename.entries);
const UPLOAD_BYTES = scaled(LIMITS.uploadBytes);

type Load = (runtime: Runtime) => Promise<{ request: Prepared; verify(answer: Answer): void }>;

/** As many entries as a batch may hold, with the longest paths that keep it within its bytes. */
const largestRename =
  (entryOf: typeof sealedMove): Load =>
  async (runtime) => {
    const folder = await newFolder(runtime, { files: ENTRIES });
    // Read from D1, as a listing would leave its garbage on the heap.
    const { results } = await runtime.db.prepare('select path_hash, revision_id, leaf from files').all();
    const bytes = (hex: string): number[] => [...Buffer.from(hex, 'hex')];
    const entriesWith = (depth: number, rows = results) =>
      rows.map(({ path_hash, revision_id, leaf }) =>
        entryOf(
          { path_hash: bytes(path_hash), revision_id: bytes(revision_id) },
          'sub/'.repeat(depth) + leaf,
        ),
      );
    const room = (0.995 * BATCH_LIMITS.rename.bytes) / BATCH_LIMITS.rename.entries;
    let depth = 1;
    while (JSON.stringify(entriesWith(depth + 1, results.slice(-50))).length / 50 < room) depth++;
    return {
      request: await folder.rename(entriesWith(depth), { atomic: true }),
      verify: (answer) => assert.equal(successOf(answer).renamed_count, ENTRIES),
    };
  };

const largestUpload: Load = async (runtime) => {
  // The limit is on the whole request, manifest included.
  const content = randomBytes(UPLOAD_BYTES - 4 * KiB);
  return {
    request: await (await newFolder(runtime)).upload('large.bin', content),
    verify: (answer) => assert.equal(successOf(answer).bytes_accepted, content.length),
  };
};

/** Of one request to a new isolate. */
async function peakOf(work: string, load: Load): Promise<number> {
  const runtime = await startRuntime({ inspect: true });
  const { request, verify } = await load(runtime);
  const peak = await heapPeakDuring(work, await inspect(runtime), { run: () => send(request), verify });
  await endSection();
  return peak;
}

/** V8 then collects garbage as it must, and ends the runtime if what is alive does not fit. */
async function completesCapped(load: Load): Promise<boolean> {
  // In MiB. The young generation takes three semi-spaces.
  const oldSpace = Math.floor((HEAP_TARGET_MB * 1e6) / MiB) - 3;
  const v8Flags = `--max-old-space-size=${oldSpace} --max-semi-space-size=1`;
  const { request, verify } = await load(await startRuntime({ v8Flags }));
  const answer = await send(request).catch(() => undefined);
  if (answer) verify(answer);
  await endSection();
  return answer !== undefined;
}

async function row(work: string, load: Load): Promise<Row> {
  let highest = 0;
  for (let run = 0; run < RUNS; run++) highest = Math.max(highest, await peakOf(work, load));
  return [
    `Heap, ${work}`,
    `${figure(highest)} MB`,
    `capped at ${HEAP_TARGET_MB} MB: ${(await completesCapped(load)) ? 'completes' : 'fails'}`,
    '',
    `under ${HEAP_TARGET_MB} MB`,
    verdict(highest < HEAP_TARGET_MB),
  ];
}

export async function measure(): Promise<Findings> {
  return {
    rows: [
      await row(`${whole(ENTRIES)} renames, long sealed paths`, largestRename(sealedMove)),
      await row(`${whole(ENTRIES)} renames, long plain paths`, largestRename(moveTo)),
      await row(`upload of ${UPLOAD_BYTES / 1e6} MB`, largestUpload),
    ],
  };
}
