import { env } from 'cloudflare:workers';
import { beforeAll, expect, it } from 'vitest';
import type { Folder } from '../../../support/folder.ts';
import { meter } from '../../../support/meter.ts';
import { expectCountersExact, resetStores, rows, seededFolder } from '../../../support/stores.ts';
import { hex, moveTo, seen } from '../../../support/wire.ts';
import { runCron } from '../../../support/worker.ts';

const folders: Folder[] = [];

beforeAll(async () => {
  await resetStores();
  folders.push(await seededFolder(300), await seededFolder(10_000));
});

const firstFiles = async (folder: Folder, limit: number) =>
  (await folder.get('get_state', { limit })).ok.files;

/** Runs the requests in both folders, and gives what each cost in the larger, having compared them. */
async function costsOf(run: (folder: Folder, measure: (name: string) => object) => Promise<void>) {
  const [small, large] = [{}, {}];
  for (const [index, costs] of [small, large].entries()) {
    await run(folders[index], (name) => {
      const measured = meter();
      costs[name] = measured.cost;
      return measured;
    });
  }
  for (const [name, cost] of Object.entries(large)) {
    expect(cost.r2Calls, name).toBe(0);
    // A seek may or may not step onto a neighbouring row.
    expect(cost.rowsRead, name).toBeLessThanOrEqual(small[name].rowsRead * 1.05 + 5);
  }
  return large;
}

it('writes 7 rows for each entry of a rename', async () => {
  const { one, more } = await costsOf(async (folder, measure) => {
    for (const [name, count] of [
      ['first', 101],
      ['one', 1],
      ['more', 101],
    ]) {
      const files = await firstFiles(folder, count);
      (
        await folder.rename(
          files.map((file, index) => moveTo(file, `d/${name}-${index}.txt`)),
          {},
          measure(name),
        )
      ).ok;
    }
  });
  expect((more.rowsWritten - one.rowsWritten) / 100).toBe(7);
});

it('restores in one batch, and reads by the changes since the moment and not by the size of the folder', async () => {
  const costs = await costsOf(async (folder, measure) => {
    const files = await firstFiles(folder, 200);
    const at_ms = Date.now();
    await scheduler.wait(2);
    await folder.rename(files.slice(0, 100).map((file, index) => moveTo(file, `locked/${index}`)));
    await folder.post('/delete_files', { file_ids: files.slice(100).map((file) => hex(file.path_hash)) });

    const { changes } = (await folder.get('changed_since', { at_ms }, measure('plan'))).ok;
    expect((await folder.get('trash', { limit: 10 }, measure('trash'))).ok.changes).toHaveLength(10);
    (await folder.send('GET', `/file_versions/${folder.url}/${files[150].id}`, measure('versions'))).ok;
    await runCron(measure('idle cron'));
    const entries = changes.map(({ id, base_revision_id, file, version }) => ({
      id,
      base_revision_id,
      deleted: !file,
      version,
    }));
    expect((await folder.restore(entries, measure('restore'))).ok.restored).toHaveLength(200);

    await folder.post('/delete_files', { file_ids: files.map((file) => hex(file.path_hash)) });
    const deleted = (await folder.get('trash')).ok.changes.map(({ before }) => seen(before, true));
    expect((await folder.purge(deleted, measure('purge'))).ok.purged_contents).toBe(200);
    await rows('delete from garbage');
  });
  expect(costs.restore.roundTrips).toBe(1);
  expect(costs.purge.roundTrips).toBe(1);
  for (const [name, mostRows] of Object.entries({
    plan: 12 * 200,
    trash: 100,
    versions: 60,
    'idle cron': 15 * env.TEST_DATABASES,
    restore: 40 * 200,
    purge: 60 * 200,
  })) {
    expect(costs[name].rowsRead, name).toBeLessThanOrEqual(mostRows);
  }
  expect(costs.restore.rowsWritten).toBeLessThanOrEqual(15 * 200);
  await expectCountersExact();
});
