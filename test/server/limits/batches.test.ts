import { describe, expect, it } from 'vitest';
import type { Folder } from '../../support/folder.ts';
import { expectError } from '../../support/http.ts';
import { bodyOf, KiB, longestFolder, longestPath, MiB, pathOf } from '../../support/longest.ts';
import { rows } from '../../support/stores.ts';
import { moveTo, signedRenames, unhex } from '../../support/wire.ts';

const filesOf = (folder: Folder, columns = 'path_hash, revision_id') =>
  rows(
    `select ${columns} from files where folder_id = (select id from folders where account = ?) order by number`,
    folder.account,
  );

const lastPath = async (folder: Folder, files: number) =>
  (await folder.get('get_state', { offset: files - 1 })).ok.files[0].relative_path;

/** The batch is taken in a body of `bytes`, and refused in one a byte longer. */
async function sendFullBody(folder: Folder, route: string, fields: object, bytes: number) {
  const send = (size: number) =>
    folder.send('POST', route, { body: bodyOf({ ...folder.ids, ...fields }, size) });
  expectError(await send(bytes + 1), 400, 'batch_too_large', /at most \d+ [KM]iB/);
  return (await send(bytes)).ok;
}

describe('/rename_files', () => {
  it('moves a cycle of 10,000 in 16 MiB, with as many of the longest plain and sealed paths as fit', async () => {
    const count = 10_000;
    const target = (index: number) => (index % 4 === 3 ? longestPath(index) : `${index}`);
    const folder = await longestFolder(count);
    const files = (await filesOf(folder)).map((file) => ({
      path_hash: unhex(file.path_hash),
      revision_id: unhex(file.revision_id),
    }));
    const renames = files.map((file, index) =>
      moveTo(file, '', {
        new_relative_path: target(index),
        new_path_hash: files[(index + 1) % count].path_hash,
        new_encrypted_path: Array(index % 100 === 99 ? 8 * KiB : 0).fill(7),
      }),
    );
    const fields = { renames, atomic: true, ...(await signedRenames(renames)) };

    expect((await sendFullBody(folder, '/rename_files', fields, 16 * MiB)).renamed_count).toBe(count);
    expect(await lastPath(folder, count)).toBe(longestPath(count - 1));
  });

  it('refuses 10,001 entries, a sealed path of one byte more, and a path of one byte more', async () => {
    const folder = await longestFolder();
    const [file] = await folder.add('a');
    const tooMany = await folder.post('/rename_files', { renames: Array(10_001).fill({}) });
    expectError(tooMany, 400, 'batch_too_large', '10000');
    const sealed = moveTo(file, 'b', { new_encrypted_path: Array(8 * KiB + 1).fill(7) });
    expectError(await folder.rename([sealed]), 400, 'invalid_manifest', '8192');
    const { failures } = (await folder.rename([moveTo(file, pathOf(4097))])).ok;
    expect(failures).toMatchObject([{ reason: 'invalid_relative_path' }]);
  });
});

it('/delete_files takes 1,000 conditional ids in 256 KiB, and not 1,001', async () => {
  const folder = await longestFolder(1001, {
    prefix: `${pathOf(4000)}/`,
    directories: 1001,
    sealedBytes: 8 * KiB,
  });
  const files = await filesOf(folder);
  const batch = (count: number) => ({
    file_ids: files.slice(0, count).map((file) => file.path_hash),
    base_revision_ids: files.slice(0, count).map((file) => file.revision_id),
  });
  expectError(await folder.post('/delete_files', batch(1001)), 400, 'batch_too_large', '1000');
  expect((await sendFullBody(folder, '/delete_files', batch(1000), 256 * KiB)).files_deleted).toBe(1000);
  expect(await filesOf(folder)).toEqual(files.slice(1000));
});

it('/register_relative_paths takes 500 of the longest paths in 4 MiB, and not 501', async () => {
  const folder = await longestFolder(501);
  const ofFolder = 'where folder_id = (select id from folders where account = ?)';
  await rows(`update files set directory = null, leaf = null, file_name = null ${ofFolder}`, folder.account);
  await rows(`delete from directories ${ofFolder}`, folder.account);
  const route = `/register_relative_paths/${folder.url}`;
  const entries = (await filesOf(folder)).map(({ path_hash }, index) => ({
    path_hash,
    relative_path: longestPath(index),
  }));

  expectError(await folder.post(route, { entries }), 400, 'batch_too_large', '500');
  expect((await sendFullBody(folder, route, { entries: entries.slice(1) }, 4 * MiB)).updated).toBe(500);
  expect(await lastPath(folder, 501)).toBe(longestPath(500));
});

it('folder entries take 500 of the longest paths in 4 MiB, and not 501', async () => {
  const folder = await longestFolder();
  const paths = Array.from({ length: 501 }, (_, index) => longestPath(index));
  const relative_paths = paths.slice(1);

  for (const [route, recorded] of [
    ['/register_folder_entries', relative_paths],
    ['/unregister_folder_entries', []],
  ] as const) {
    expectError(await folder.post(route, { relative_paths: paths }), 400, 'batch_too_large', '500');
    await sendFullBody(folder, route, { relative_paths }, 4 * MiB);
    expect(new Set((await folder.get('list_folder_entries')).json.relative_paths)).toEqual(new Set(recorded));
  }
});
