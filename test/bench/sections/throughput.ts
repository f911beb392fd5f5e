import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { MiB } from '../../../src/protocol/limits.ts';
import { fileIdOf } from '../../support/wire.ts';
import { newFolder } from '../support/folder.ts';
import { type Answer, jsonOf, type Prepared, send, successOf } from '../support/http.ts';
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

export async function measure(): Promise<Findings> {
  const [runtime, floor] = [await startRuntime(), await startRuntime({ worker: 'floor.ts' })];
  const folder = await newFolder(runtime);
  const rounds = { runs: 7 };

  // Each download reads back what the same round uploaded.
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
  const down = await race(
    [
      {
        name: 'large download',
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
  return { rows: [row('up', up, 0.65), row('down', down, 0.9)] };
}
