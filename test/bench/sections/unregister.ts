import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { asAdmin, type Folder, newFolder } from '../support/folder.ts';
import { ask, send, sendAll, successOf } from '../support/http.ts';
import { median } from '../support/median.ts';
import { scaled } from '../support/options.ts';
import { type Contender, race } from '../support/race.ts';
import { type Findings, reported, whole, within } from '../support/report.ts';
import { type Runtime, startRuntime } from '../support/runtime.ts';

const [FEW, MANY, WITH_BLOBS] = [10, scaled(100_000), scaled(5000)];
const DRAIN_LIMIT_MS = 180_000;

const unregister = (folder: Folder) => folder.json('DELETE', '/unregister_folder');

/** Files a second. No cron runs here, so only the queue's consumer can have done the work. */
async function drainRate(runtime: Runtime, files: number): Promise<number> {
  const started = performance.now();
  while ((await ask(asAdmin(runtime, 'GET', '/admin/status'))).pending_folder_purges > 0) {
    assert(performance.now() - started < DRAIN_LIMIT_MS, 'the queue did not drain the folder');
    await sleep(25);
  }
  const seconds = (performance.now() - started) / 1000;
  assert.equal(await runtime.db.prepare('select count(*) as n from files').first('n'), 0);
  return files / seconds;
}

function seeded(runtime: Runtime, files: number, rates: number[] = []): Contender {
  return {
    name: `unregistering ${whole(files)}`,
    runtime,
    async prepare() {
      const folder = await newFolder(runtime, { files });
      // The first write after the seeding would pay for its checkpoint.
      await newFolder(runtime);
      const request = unregister(folder);
      return {
        run: () => send(request),
        async verify(answer) {
          rates.push(await drainRate(runtime, files));
          assert.equal(successOf(answer).files_deleted, files);
        },
      };
    },
  };
}

/** Seeded files have no blobs, which spares R2 most of its work. These have. */
async function drainRateWithBlobs(runtime: Runtime): Promise<number> {
  const folder = await newFolder(runtime);
  const paths = Array.from({ length: WITH_BLOBS }, (_, index) => `file-${index}.txt`);
  await sendAll(await Promise.all(paths.map((path) => folder.upload(path, randomBytes(100)))));
  const bucket = await runtime.miniflare.getR2Bucket('BLOBS');
  const holdsBlobs = async (): Promise<boolean> => (await bucket.list({ limit: 1 })).objects.length > 0;
  assert(await holdsBlobs());
  await send(unregister(folder));
  const rate = await drainRate(runtime, WITH_BLOBS);
  assert(!(await holdsBlobs()), 'the drain left blobs in R2');
  return rate;
}

export async function measure(): Promise<Findings> {
  const runtime = await startRuntime();
  const rates: number[] = [];
  await race([{ ...seeded(runtime, FEW), name: 'warming up', runtime: undefined }], { runs: 10 });
  const [manyMs, fewMs] = await race([seeded(runtime, MANY, rates), seeded(runtime, FEW)], {
    runs: 5,
    warmUps: 0,
  });
  const withBlobs = await drainRateWithBlobs(runtime);
  return {
    rows: [
      within(`Unregistering ${whole(MANY)} files`, manyMs, [`${FEW} files`, fewMs], 2),
      reported(`Draining ${whole(MANY)} files without blobs`, `${whole(median(rates))} files/s`),
      reported(`Draining ${whole(WITH_BLOBS)} files with blobs`, `${whole(withBlobs)} files/s`),
    ],
  };
}
