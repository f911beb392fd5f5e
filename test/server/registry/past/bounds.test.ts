import { env } from 'cloudflare:workers';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { type Folder, newFolder } from '../../../support/folder.ts';
import { asAdmin, expectError, send } from '../../../support/http.ts';
import { isWrite, on, precededBy } from '../../../support/intercept.ts';
import { auditAll } from '../../../support/pages.ts';
import {
  advanceClock,
  DAY,
  expectCountersExact,
  expectOnlyOwnedBlobs,
  NO_PAST,
  objectKeys,
  resetStores,
  rows,
} from '../../../support/stores.ts';
import { moveTo, seen } from '../../../support/wire.ts';
import { sweep } from '../../../support/worker.ts';

let folder: Folder;

beforeEach(async () => {
  await resetStores();
  vi.setSystemTime('2030-01-01T12:00:00Z');
  folder = await newFolder();
  await folder.register();
});

const days = (RETENTION_DAYS: string | number) => ({ env: { RETENTION_DAYS } });
const keptBytes = async () => (await folder.getOfAccount('list_folders')).ok.folders[0].kept_bytes;

async function sweepSoundly(options = {}) {
  await sweep(options);
  await expectOnlyOwnedBlobs();
  await expectCountersExact();
}

async function deleted(path: string, content = path) {
  await folder.upload(path, content);
  const file = await folder.file(path);
  (await folder.delete(path)).ok;
  return file;
}

it('keeps what is deleted or replaced for 30 days, outside every total', async () => {
  await deleted('a', '12345');
  await folder.uploadPlain('b', '123');
  await folder.uploadPlain('b', '1');
  advanceClock(30 * DAY - 1);
  await sweepSoundly();
  expect((await folder.getOfAccount('list_folders')).ok.folders).toMatchObject([
    { total_bytes: 1, kept_bytes: 8 },
  ]);
  expect((await asAdmin('GET', '/admin/status')).ok).toMatchObject({
    kept_bytes: 8,
    pending_blob_deletions: 0,
  });
  advanceClock(1);
  await sweepSoundly();
  expect(await objectKeys()).toHaveLength(1);
});

it('gives a restore that an expiry overtakes nothing, and an expiry that a restore overtakes nothing', async () => {
  const [late, early] = [await deleted('late'), await deleted('early')];
  advanceClock(30 * DAY - 1);
  expect((await folder.restore([seen(early, true)])).ok.failures).toEqual([]);
  const expire = precededBy(async () => {
    advanceClock(1);
    await sweep();
  });
  const answer = await folder.restore([seen(late, true)], { intercept: [on(isWrite, expire)] });
  expect(answer.ok.failures).toEqual([{ id: late.id, reason: 'not_kept' }]);
  expect((await folder.download('early')).text).toBe('early');
  await sweepSoundly();
});

describe('RETENTION_DAYS', () => {
  it('applies to what is kept already, when raised and when lowered', async () => {
    await deleted('a');
    advanceClock(40 * DAY);
    await sweepSoundly(days(90));
    expect(await keptBytes()).toBe(1);
    await sweepSoundly(days(' 7 '));
    expect(await objectKeys()).toEqual([]);
  });

  it('keeps nothing at 0, and guesses at no moment from before such a write', async () => {
    const [file] = await folder.add('a', 'b');
    const at_ms = Date.now();
    advanceClock(1);
    await folder.rename([moveTo(file, 'c')], {}, NO_PAST);
    await folder.delete('b', NO_PAST);
    await sweepSoundly();
    expect(await objectKeys()).toHaveLength(1);
    expect(await rows('select * from changes where before is not null or in_trash')).toEqual([]);
    expectError(
      await folder.get('changed_since', { at_ms }),
      410,
      'not_kept',
      'begins at 2030-01-01T12:00:01',
    );
    expect((await folder.get('changed_since', { at_ms: Date.now() })).ok.changes).toEqual([]);
  });

  it('lets a recoverable token add and rename at 0, and neither replace nor delete', async () => {
    const careful = await folder.withToken({ recoverable: true });
    (await careful.upload('a', 'a', {}, NO_PAST)).ok;
    expectError(await careful.replace('a', 'b', {}, NO_PAST), 403, 'forbidden', 'RETENTION_DAYS');
    expectError(await careful.uploadPlain('a', 'b', {}, NO_PAST), 403, 'forbidden', 'RETENTION_DAYS');
    expectError(await careful.delete('a', NO_PAST), 403, 'forbidden', 'RETENTION_DAYS');
    expect((await careful.rename([moveTo(await folder.file('a'), 'b')], {}, NO_PAST)).ok.renamed_count).toBe(
      1,
    );
  });

  it.each(['off', '-1', '91', '0.5', '0x0', '30 days'])(
    'keeps the most at %j, and fails /readyz',
    async (value) => {
      await folder.add('a');
      await folder.delete('a', days(value));
      advanceClock(89 * DAY);
      await sweep(days(value));
      expect(await keptBytes()).toBe(1);
      expectError(await send('GET', '/readyz', days(value)), 503, 'not_ready', 'RETENTION_DAYS must be');
    },
  );
});

it("keeps a file's newest 100 contents, and beyond those the last of each day, also after it was restored", async () => {
  await folder.uploadPlain('a', 'morning');
  await folder.uploadPlain('a', 'evening');
  advanceClock(DAY);
  await folder.uploadPlain('a', 'next day');
  const file = await folder.file('a');
  expect((await folder.restore([seen(file)])).ok.failures).toEqual([]);
  for (let count = 0; count <= 102; count++) await folder.uploadPlain('a', `${count}`);
  await sweepSoundly();

  const kept = (await folder.versions(file)).filter((change) => change.kept_until !== null);
  const [hundredth, ...older] = await Promise.all(
    kept.slice(99).map(({ version }) => folder.downloadVersion(version)),
  );
  expect(hundredth.text).toBe('2');
  expect(new Set(older.map((answer) => answer.text))).toEqual(new Set(['evening']));
  expect(await objectKeys()).toHaveLength(102);
});

it("keeps at most an account's quota again, the oldest going first, over all its folders", async () => {
  const [other, stranger] = [folder.sibling(), await newFolder()];
  const quota = (quota_bytes: number) =>
    asAdmin('PUT', `/admin/accounts/${folder.account}`, { json: { quota_bytes } });
  const kept = async () =>
    (await rows('select blob_bytes from versions')).map((row) => row.blob_bytes).sort();
  await quota(10);
  for (const [owner, size] of [
    [stranger, 9],
    [other, 2],
    [folder, 3],
    [other, 4],
    [folder, 6],
  ] as const) {
    (await owner.upload('a', 'x'.repeat(size))).ok;
    await owner.delete('a');
  }
  await sweepSoundly();
  expect(await kept()).toEqual([4, 6, 9]);

  // What an unregistered folder kept takes no other version with it.
  await folder.unregister();
  await quota(4);
  expect((await asAdmin('GET', '/admin/status')).ok.kept_bytes).toBe(13);
  await sweepSoundly();
  expect(await kept()).toEqual([4, 9]);
  expect(await rows('select * from folders where hash is null')).toEqual([]);
});

describe.each([null, 20])('a quota that is lowered from %s', (earlier) => {
  const quota = (quota_bytes: number | null) =>
    asAdmin('PUT', `/admin/accounts/${folder.account}`, { json: { quota_bytes } });
  async function keptAfterSweep() {
    await sweepSoundly();
    return (await rows('select blob_bytes from versions order by "row"')).map((row) => row.blob_bytes);
  }
  beforeEach(async () => {
    await quota(earlier);
    await deleted('old', 'x'.repeat(7));
    await folder.upload('stored', 'x'.repeat(5));
    advanceClock(DAY);
  });

  it('to 0 leaves what is kept, and what the account deletes next, for their whole time', async () => {
    await quota(0);
    expect(await keptAfterSweep()).toEqual([7]);
    advanceClock(DAY);
    (await folder.delete('stored')).ok;
    await quota(0);
    advanceClock(28 * DAY - 1);
    expect(await keptAfterSweep()).toEqual([7, 5]);
    advanceClock(1);
    expect(await keptAfterSweep()).toEqual([5]);
  });

  it('bounds only what is kept later, and is the whole bound once the earlier versions have expired', async () => {
    await quota(9);
    advanceClock(DAY);
    for (const size of [4, 3, 4, 2, 4]) await deleted('new', 'x'.repeat(size));
    // 7 kept and 5 stored at the time, and the quota of 9, make 21.
    expect(await keptAfterSweep()).toEqual([7, 3, 4, 2, 4]);
    advanceClock(29 * DAY);
    expect(await keptAfterSweep()).toEqual([2, 4]);
  });
});

it('has the audit know versions: their blobs, and the counters of their bytes', async () => {
  await deleted('a');
  const [blob_key] = await objectKeys();
  expect((await asAdmin('GET', '/admin/audit')).ok.orphan_blobs).toEqual([]);
  await env.BLOBS.delete(blob_key);
  await rows('update versions set blob_bytes = 2');
  expect((await asAdmin('GET', '/admin/audit')).ok.missing_blobs).toEqual([
    { blob_key, ...folder.ids, file_id: null },
  ]);
  expect((await auditAll()).wrong_counters).toMatchObject(
    [folder.hash, null].map((folder_hash) => ({ folder_hash, counter: 'kept_bytes', stored: 1, actual: 2 })),
  );
});
