import { env } from 'cloudflare:workers';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { newFolder } from '../../support/folder.ts';
import { asAdmin } from '../../support/http.ts';
import { failAfter, failBefore, on } from '../../support/intercept.ts';
import { meter } from '../../support/meter.ts';
import {
  advanceClock,
  expectOnlyLiveBlobs,
  NO_PAST,
  objectKeys,
  resetStores,
  rows,
  seededFolder,
  snapshot,
} from '../../support/stores.ts';
import { runCron, sweep } from '../../support/worker.ts';

const NOTHING_PENDING = {
  pending_blob_deletions: 0,
  pending_folder_purges: 0,
  oldest_pending_at: null,
  open_sessions: 0,
  kept_bytes: 0,
  database_bytes: expect.any(Number),
  database_full_at_bytes: expect.any(Number),
  database_limit_bytes: expect.any(Number),
  databases: expect.any(Array),
};
const status = async () => (await asAdmin('GET', '/admin/status')).ok;
const isDelete = (call) => call.service === 'r2' && call.method === 'delete';

async function folderWith(...paths: string[]) {
  const folder = await newFolder();
  await folder.register();
  await folder.add(...paths);
  return folder;
}

beforeEach(resetStores);

describe('the cron', () => {
  it('finds the work whose messages were lost, and /admin/status counts it until then', async () => {
    const [kept, removed] = [await folderWith('a', 'b', 'c'), await folderWith('x')];
    advanceClock(0);
    await kept.delete('a', NO_PAST);
    const since = Math.floor(Date.now() / 1000);
    advanceClock(30);
    await kept.replace('b', 'new', {}, NO_PAST);
    await removed.unregister();
    expect(await status()).toEqual({
      ...NOTHING_PENDING,
      pending_blob_deletions: 2,
      pending_folder_purges: 1,
      oldest_pending_at: since,
    });

    await sweep();
    expect(await status()).toEqual(NOTHING_PENDING);
    expect(await objectKeys()).toHaveLength(2);
    await expectOnlyLiveBlobs();
  });

  it('spares the same bytes uploaded to the same path of a folder registered again', async () => {
    const folder = await folderWith('a');
    await folder.unregister();
    await folder.register();
    await folder.add('a');
    await Promise.all([sweep(), sweep()]);
    expect((await folder.download('a')).text).toBe('a');
    expect(await objectKeys()).toHaveLength(1);
  });

  it('never gives a folder the id of one that was purged', async () => {
    const folder = await folderWith();
    const [{ id }] = await rows('select id from folders');
    await folder.unregister();
    await sweep();
    await folder.register();
    expect(await rows('select id from folders')).toEqual([{ id: id + 1 }]);
  });

  it.each([
    ['before', failBefore('R2 is down')],
    ['after', failAfter('R2 is down')],
  ])('still owes what R2 failed on, %s deleting it', async (_, fault) => {
    const [first, second] = [await folderWith('a'), await folderWith('b')];
    for (const remove of [() => first.delete('a', NO_PAST), () => second.unregister()]) {
      await remove();
      await expect(runCron({ intercept: [on(isDelete, fault)] })).rejects.toThrow('The blob store failed');
      expect(await status()).not.toEqual(NOTHING_PENDING);
      await sweep();
    }
    expect(await objectKeys()).toEqual([]);
  });

  it('forgets the outcomes of writes after an hour, and no sooner', async () => {
    await folderWith('a');
    advanceClock(3500);
    await sweep();
    expect(await rows('select id from operations')).toHaveLength(3);
    advanceClock(200);
    await sweep();
    expect(await rows('select id from operations')).toEqual([]);
  });

  it('costs each database one statement and a few rows when nothing is due, however much is stored', async () => {
    await seededFolder(5000);
    const measured = meter();
    await runCron(measured);
    expect(measured.cost).toMatchObject({
      statements: env.TEST_DATABASES,
      rowsWritten: 0,
      r2Calls: 0,
      messages: 0,
    });
    // A row for each of the ten indexes that it probes.
    expect(measured.cost.rowsRead).toBeLessThanOrEqual(10 * env.TEST_DATABASES);
  });
});

it('answers a delete whose message cannot be sent', async () => {
  const folder = await folderWith('a');
  const intercept = [on((call) => call.service === 'queue', failBefore('the queue is down'))];
  expect((await folder.delete('a', { intercept, ...NO_PAST })).status).toBe(200);
  await sweep();
  expect(await objectKeys()).toEqual([]);
});

// Last, since the real consumer runs on its own once a message is out.
it('drains an unregistered folder through the real queue, page after page, to the last blob and row', async () => {
  const folder = await seededFolder(4500);
  for (const { blob_key } of await rows('select blob_key from files where number % 100 = 0'))
    await env.BLOBS.put(blob_key, 'x');
  await folder.add('real/file');
  await folder.post('/register_folder_entries', { relative_paths: ['empty'] });

  expect((await folder.unregister({ deliver: true })).ok.files_deleted).toBe(4501);
  await vi.waitFor(async () => expect(await status()).toEqual(NOTHING_PENDING), {
    timeout: 100_000,
    interval: 100,
  });

  expect(await objectKeys()).toEqual([]);
  expect(await snapshot()).toMatchObject({
    folders: [],
    files: [],
    directories: [],
    changes: [],
    totals: [
      { folder_id: 0, file_count: 0, total_bytes: 0 },
      { folder_id: 0, file_count: 0, total_bytes: 0 },
    ],
    accounts: [{ stored_bytes: 0, registered_folders: 0 }],
  });
});
