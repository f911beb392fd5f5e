import { expect, it } from 'vitest';
import { FOLDER, type Folder, newFolder, OTHER_FOLDER } from '../../../support/folder.ts';
import { asAdmin, expectError } from '../../../support/http.ts';
import { expectCountersExact, expectOnlyOwnedBlobs } from '../../../support/stores.ts';
import { multipart } from '../../../support/wire.ts';
import { sweep } from '../../../support/worker.ts';

const listAll = async (folder: Folder) =>
  (await folder.getOfAccount('list_folders', { include_unregistered: true })).ok;

const remove = (folder: Folder, folder_hash: string, include_unregistered?: boolean) =>
  folder.unregister({ json: { ...folder.ids, folder_hash, include_unregistered } });

async function withThreeKinds() {
  const folder = await newFolder();
  await folder.register();
  await folder.sibling().upload('a', '123');
  const form = multipart([
    ['account_ss58', folder.account],
    ['file', '1', 'b'],
  ]);
  (await folder.send('POST', '/upload', form)).ok;
  return folder;
}

it('lists unregistered folders and the plain folder only when asked, and only those that the token reaches', async () => {
  const folder = await withThreeKinds();
  expect(Object.keys((await folder.getOfAccount('list_folders')).ok)).toEqual(['base_address', 'folders']);
  expect(await listAll(folder)).toMatchObject({
    folders: [{ folder_hash: FOLDER }],
    unregistered: [
      { folder_hash: OTHER_FOLDER, file_count: 1, total_bytes: 3 },
      { folder_hash: '', file_count: 1, total_bytes: 1 },
    ],
  });
  expect((await listAll(await folder.withToken({ folder_hash: FOLDER }))).unregistered).toEqual([]);
});

it('removes them only when asked, and keeps the counters exact', async () => {
  const folder = await withThreeKinds();
  expectError(await remove(folder, OTHER_FOLDER), 404, 'not_found');
  expectError(await remove(folder, ''), 400, 'invalid_manifest', 'folder_hash');
  for (const hash of [OTHER_FOLDER, '']) expect((await remove(folder, hash, true)).ok.files_deleted).toBe(1);
  expectError(await remove(folder, OTHER_FOLDER, true), 404, 'not_found');

  await sweep();
  expect((await listAll(folder)).unregistered).toEqual([]);
  expect((await asAdmin('GET', `/admin/accounts/${folder.account}`)).ok).toMatchObject({ stored_bytes: 0 });
  await expectCountersExact();
  await expectOnlyOwnedBlobs();
});
