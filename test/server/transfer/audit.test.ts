import { env } from 'cloudflare:workers';
import { beforeEach, expect, it } from 'vitest';
import { newFolder } from '../../support/folder.ts';
import { asAdmin, expectError } from '../../support/http.ts';
import { mentions, on, precededBy } from '../../support/intercept.ts';
import { meter } from '../../support/meter.ts';
import { auditAll, CLEAN_AUDIT } from '../../support/pages.ts';
import { objectKeys, resetStores, rows, seededFolder, snapshot } from '../../support/stores.ts';
import { fileIdOf } from '../../support/wire.ts';
import { sweep } from '../../support/worker.ts';

beforeEach(resetStores);

it('finds nothing wrong while garbage, sessions and a purge are pending, and changes nothing', async () => {
  const [folder, removed] = [await newFolder(), await newFolder()];
  await folder.add('a.png', 'd/b', 'd/c');
  await folder.upload('hidden', 'x', { relative_path: null });
  await folder.delete('d/c');
  const manifest = await folder.manifest('large', 'ab');
  const { session_id } = (
    await folder.post('/upload/session', { manifest, chunk_count: 2, chunk_size: 1, ciphertext_size: 2 })
  ).ok;
  await folder.send('PUT', `/upload/session/${session_id}/chunk/0`, { body: 'a' });
  await removed.register();
  await removed.add('x');
  await removed.unregister();
  const before = [await snapshot(), await objectKeys()];

  const measured = meter();
  expect(await auditAll(measured)).toEqual(CLEAN_AUDIT);
  expect(measured.cost.rowsWritten).toBe(0);
  expect([await snapshot(), await objectKeys()]).toEqual(before);
});

it('names a file whose blob is gone, and an object that nothing owns', async () => {
  const folder = await newFolder();
  await folder.add('lost', 'fine');
  const [{ blob_key }] = await rows("select blob_key from files where leaf = 'lost'");
  await env.BLOBS.delete(blob_key);
  await env.BLOBS.put('stray/日本', 'abc');
  expect(await auditAll()).toEqual({
    missing_blobs: [{ blob_key, ...folder.ids, file_id: fileIdOf('lost') }],
    orphan_blobs: [{ blob_key: 'stray/日本', size: 3 }],
    wrong_counters: [],
  });
});

it('reports each finding once over many pages', async () => {
  await seededFolder(2500);
  const keys = (await rows('select blob_key from files order by 1')).map((row) => row.blob_key);
  const present = keys.filter((_, index) => index % 100 === 99);
  for (const key of [...present, '0', 'g']) await env.BLOBS.put(key, '');

  const found = await auditAll();
  expect(found.missing_blobs.map((blob) => blob.blob_key)).toEqual(
    keys.filter((key) => !present.includes(key)),
  );
  expect(found.orphan_blobs.map((blob) => blob.blob_key)).toEqual(['0', 'g']);
});

it.each([
  ['update folders set file_count = 7', true, 'file_count', 7, 2],
  ["update directories set total_bytes = 1 where path = 'd/'", true, 'directory /d/ total_bytes', 1, 3],
  ["delete from directories where path = 'd/'", true, 'directory /d/ file_count', 0, 1],
  [
    "update totals set file_count = 0 where category = 'image' and folder_id > 0",
    true,
    'image/other file_count',
    0,
    1,
  ],
  [
    "update totals set total_bytes = 9 where category = 'image' and folder_id = 0",
    false,
    'image/other total_bytes',
    9,
    5,
  ],
  ['update accounts set stored_bytes = 0', false, 'stored_bytes', 0, 8],
  ['update accounts set registered_folders = 3', false, 'registered_folders', 3, 0],
])('finds the counter spoiled by: %s', async (damage, ofFolder, counter, stored, actual) => {
  const folder = await newFolder();
  await folder.add('a.png', 'd/b');
  await rows(damage);
  const finding = {
    ss58_address: folder.account,
    folder_hash: ofFolder ? folder.hash : null,
    counter,
    stored,
    actual,
  };
  expect((await auditAll()).wrong_counters).toContainEqual(finding);
});

it('reaches the last of more folders and accounts than fit on a page', async () => {
  for (let index = 100; index < 205; index++) await (await newFolder(`account-${index}`)).register();
  await rows("update folders set total_bytes = 1 where account = 'account-204'");
  await rows("update accounts set stored_bytes = 1 where address = 'account-204'");
  expect((await auditAll()).wrong_counters).toMatchObject([
    { counter: 'total_bytes' },
    { counter: 'stored_bytes' },
  ]);
});

it('raises no alarm over an upload or a sweep between its look at R2 and its look at D1', async () => {
  const folder = await newFolder();
  await folder.add('old');
  const race = precededBy(async () => {
    await folder.add('new');
    await folder.delete('old');
    await sweep();
  });
  expect(await auditAll({ intercept: [on((call) => mentions(call, 'blob_key'), race)] })).toEqual(
    CLEAN_AUDIT,
  );
});

it.each(['nonsense', 'folders:x', 'folders:'])('refuses the cursor %s', async (cursor) => {
  expectError(await asAdmin('GET', `/admin/audit?cursor=${cursor}`), 400, 'invalid_request', 'cursor');
});
