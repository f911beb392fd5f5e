import { beforeAll, expect, it } from 'vitest';
import { FOLDER, type Folder, newFolder, OTHER_FOLDER } from '../../../support/folder.ts';
import { expectError } from '../../../support/http.ts';
import { meter } from '../../../support/meter.ts';
import { pathsOf } from '../../../support/pages.ts';
import { seededFolder } from '../../../support/stores.ts';
import { fileIdOf, hex } from '../../../support/wire.ts';

let folder: Folder;

beforeAll(async () => {
  folder = await newFolder();
  await folder.add('a.png', 'b.png');
  await folder.sibling().add('a.png');
});

const search = async (query: object) => (await folder.getOfAccount('search_files', query)).ok;

it('finds a file by its file_id in each folder that has it, and combines that with other filters', async () => {
  const file_id = fileIdOf('a.png');
  expect(pathsOf(await search({ file_id }))).toEqual(['a.png', 'a.png']);
  expect(await search({ file_id, folder_hash: FOLDER })).toMatchObject({
    total_count: 1,
    files: [{ folder_hash: FOLDER }],
  });
  expect((await search({ file_id, q: 'b.' })).files).toEqual([]);
  expect((await search({ file_id: fileIdOf('none') })).files).toEqual([]);
  expectError(await folder.getOfAccount('search_files', { file_id: 'a.png' }), 400, 'invalid_file_id');
});

it('reads a few rows to find a file_id, whatever the size of the folder', async () => {
  const large = await seededFolder(500);
  const [file] = (await large.get('get_state', { limit: 1 })).ok.files;
  const measured = meter();
  const { ok } = await large.getOfAccount('search_files', { file_id: hex(file.path_hash) }, measured);
  expect(ok.files).toMatchObject([{ id: file.id }]);
  expect(measured.cost.rowsRead).toBeLessThan(30);
});

it('reads sort_order in any case', async () => {
  const query = { folder_hash: FOLDER, sort_by: 'file_name', sort_order: 'ASC' };
  expect(pathsOf(await search(query))).toEqual(['a.png', 'b.png']);
  expect(pathsOf((await folder.get('browse', { sort_order: 'Desc' })).ok)).toEqual(['b.png', 'a.png']);
});

it.each([
  ['get_user_summary', 'file_count'],
  ['get_file_type_summary', 'image'],
  ['get_source_summary', 'other'],
])('limits /%s to the folder_hash that is asked for', async (route, counter) => {
  expect((await folder.getOfAccount(route)).ok[counter]).toBe(3);
  expect((await folder.getOfAccount(route, { folder_hash: OTHER_FOLDER })).ok[counter]).toBe(1);
  const limited = await folder.withToken({ folder_hash: FOLDER });
  expectError(await limited.getOfAccount(route, { folder_hash: OTHER_FOLDER }), 403, 'forbidden');
});
