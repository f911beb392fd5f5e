import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { MiB } from '../../../src/protocol/limits.ts';
import { fileIdOf } from '../../support/wire.ts';
import { CHUNK_BYTES, type Folder, newFolder } from '../support/folder.ts';
import { type Answer, ask, jsonOf, type Prepared, send, successOf } from '../support/http.ts';
import { scaled } from '../support/options.ts';
import { race, type Trial } from '../support/race.ts';
import { type Findings, figure, type Row, verdict } from '../support/report.ts';
import { startRuntime } from '../support/runtime.ts';

const MEBIBYTES = scaled(64);
const CONTENT = randomBytes(MEBIBYTES * MiB);

function row(direction: string, [ms, floorMs]: number[], target: number): Row {
  const rate = (time: number): string => `${figure(CONTENT.length / 1000 / time)} MB/s`;
  const share = floorMs / ms;
  return [
    `${MEBIBYTES} MiB ${direction}`,
    rate(ms),
    `floor: ${rate(floorMs)}`,
    `${figure(share)}× the rate`,
    `${target}× the rate`,
    verdict(share >= target),
  ];
}

const upload = (request: Prepared, storedBytes: (answer: Answer) => number): Trial<Answer> => ({
  run: () => send(request),
  verify: (answer) => assert.equal(storedBytes(answer), CONTENT.length),
});

const download = (request: Prepared): Trial<Answer> => ({
  run: () => send(request),
  verify: (answer) => assert(CONTENT.equals(Buffer.concat(answer)), 'the download differs from the upload'),
});

/** As our client sends a large file. R2 then holds it in one piece, and not in parts as after /upload. */
async function uploadInSession(folder: Folder, path: string): Promise<void> {
  const session = `/upload/session/${(await ask(await folder.openSession(path, CONTENT))).session_id}`;
  for (let start = 0; start < CONTENT.length; start += CHUNK_BYTES) {
    const chunk = CONTENT.subarray(start, start + CHUNK_BYTES);
    await send(folder.request('PUT', `${session}/chunk/${start / CHUNK_BYTES}`, chunk));
  }
  await send(folder.request('POST', `${session}/finalize`));
}

export async function measure(): Promise<Findings> {
  const [runtime, floor] = [await startRuntime(), await startRuntime({ worker: 'floor.ts' })];
  const folder = await newFolder(runtime);
  const rounds = { runs: 7 };

  const up = await race(
    [
      {
        name: 'large upload',
        runtime,
        prepare: async (round) =>
          upload(await folder.upload(`${round}`, CONTENT), (answer) => successOf(answer).bytes_accepted),
      },
      {
        name: 'floor upload',
        prepare: (round) => upload({ method: 'PUT', url: `${floor.url}/${round}`, body: CONTENT }, jsonOf),
      },
    ],
    rounds,
  );
  await uploadInSession(folder, 'session');
  const [sessionMs, downMs, floorMs] = await race(
    [
      {
        name: 'download after a session',
        runtime,
        prepare: () => download(folder.get('download', `/${fileIdOf('session')}`)),
      },
      {
        name: 'download after one request',
        runtime,
        prepare: (round) => download(folder.get('download', `/${fileIdOf(`${round}`)}`)),
      },
      {
        name: 'floor download',
        prepare: (round) => download({ method: 'GET', url: `${floor.url}/${round}` }),
      },
    ],
    rounds,
  );
  return {
    rows: [
      row('up', up, 0.65),
      row('down, uploaded in one request', [downMs, floorMs], 0.9),
      row('down, uploaded in a session', [sessionMs, floorMs], 0.9),
    ],
  };
}
