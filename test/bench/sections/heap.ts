import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { BATCH_LIMITS, KiB, LIMITS, MiB } from '../../../src/protocol/limits.ts';
import { moveTo } from '../../support/wire.ts';
import { endSection } from '../support/cleanup.ts';
import { newFolder, sealedMove } from '../support/folder.ts';
import { type Answer, type Prepared, send, successOf } from '../support/http.ts';
import { inspect } from '../support/inspector.ts';
import { flags, scaled } from '../support/options.ts';
import { type Findings, figure, type Row, verdict, whole } from '../support/report.ts';
import { type Runtime, startRuntime } from '../support/runtime.ts';

const TARGET_MB = 64;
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

/** The most that the inspector sees during one request to a new isolate, in MB. */
async function peakOf(load: Load) {
  const runtime = await startRuntime({ inspect: true });
  const { request, verify } = await load(runtime);
  const inspector = await inspect(runtime);
  const peak = { total: 0, objects: 0, buffers: 0, requestMb: request.body.length / 1e6 };
  let answered = false;
  async function watch(): Promise<void> {
    for (let last = false; !last; await sleep(1)) {
      last = answered;
      const usage = await inspector('Runtime.getHeapUsage');
      const [objects, buffers] = [usage.usedSize + usage.embedderHeapUsedSize, usage.backingStorageSize].map(
        (n) => n / 1e6,
      );
      if (objects + buffers > peak.total) Object.assign(peak, { total: objects + buffers, objects, buffers });
    }
  }
  const sent = send(request).finally(() => {
    answered = true;
  });
  const [answer] = await Promise.all([sent, watch()]);
  verify(answer);
  await endSection();
  return peak;
}

/** V8 then collects garbage as it must, and ends the runtime if what is alive does not fit. */
async function completesCapped(load: Load): Promise<boolean> {
  // In MiB. The young generation takes three semi-spaces.
  const oldSpace = Math.floor((TARGET_MB * 1e6) / MiB) - 3;
  const v8Flags = `--max-old-space-size=${oldSpace} --max-semi-space-size=1`;
  const { request, verify } = await load(await startRuntime({ v8Flags }));
  const answer = await send(request).catch(() => undefined);
  if (answer) verify(answer);
  await endSection();
  return answer !== undefined;
}

async function row(work: string, load: Load): Promise<Row> {
  let highest = 0;
  for (let run = 0; run < RUNS; run++) {
    const { total, objects, buffers, requestMb } = await peakOf(load);
    console.error(
      `  ${work}: ${figure(objects)} MB of objects, ${figure(buffers)} of buffers, ${figure(requestMb)} sent`,
    );
    highest = Math.max(highest, total);
  }
  return [
    `Heap, ${work}`,
    `${figure(highest)} MB`,
    `capped at ${TARGET_MB} MB: ${(await completesCapped(load)) ? 'completes' : 'fails'}`,
    '',
    `under ${TARGET_MB} MB`,
    verdict(highest < TARGET_MB),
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
