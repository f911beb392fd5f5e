import { beforeAll, describe, expect, it } from 'vitest';
import { type Folder, newFolder } from '../../../support/folder.ts';
import { expectError } from '../../../support/http.ts';
import { allPages, pathsOf } from '../../../support/pages.ts';
import { advanceClock } from '../../../support/stores.ts';
import { moveTo } from '../../../support/wire.ts';

const namesOf = (page) => [...page.folders.map(({ name }) => `${name}/`), ...pathsOf(page)];
const list = async (folder: Folder, query = {}) => namesOf((await folder.get('browse', query)).ok);

async function folderWith(...paths: string[]) {
  const folder = await newFolder();
  for (const path of paths) (await folder.upload(path, '0123456789')).ok;
  return folder;
}

describe('a directory', () => {
  let folder: Folder;
  const ROOT = ['a/', 'a b/', 'B/', 'b/', 'ä/', 'Ö/', 'apple.png', 'Zebra.txt', 'éa', 'Éb'];

  beforeAll(async () => {
    folder = await folderWith(
      ...['Zebra.txt', 'Éb', 'éa', 'apple.png', 'b/1', 'B/2', 'Ö/3', 'ä/4', 'a b/5'],
      ...['a/one.txt', 'a/deep/er/two.txt', 'a/deep/er/three.txt'],
    );
    (await folder.upload('no path', 'x', { relative_path: null })).ok;
  });

  it('lists subfolders and then files, ignoring case, in one offset space', async () => {
    for (const limit of [1, 3, 4, 6, 10, 50]) {
      const pages = await allPages((offset) => folder.get('browse', { offset, limit }));
      expect(pages.flatMap(namesOf)).toEqual(ROOT);
      expect(pages.at(-1).limit).toBe(limit);
    }
  });

  it('totals each subfolder recursively, also one that holds no file itself', async () => {
    expect((await folder.get('browse')).ok.folders[0]).toEqual({ name: 'a', file_count: 3, total_bytes: 30 });
    expect((await folder.get('browse', { path: 'a/' })).ok).toMatchObject({
      ...folder.ids,
      path: 'a',
      folders: [{ name: 'deep', file_count: 2, total_bytes: 20 }],
      files: [{ file_name: 'one.txt' }],
      total_count: 2,
    });
  });

  it.each([
    ['/', ROOT],
    ['B', ['B/2']],
    ['A', []],
    ['a\u0308', ['ä/4']],
    ['a/deep', ['er/']],
    ['apple.png', []],
  ])('is found by the path %j', async (path, expected) => {
    expect(await list(folder, { path })).toEqual(expected);
  });

  it.each(['/a', 'a//', 'a//b', '..', 'a/./b', 'a\\b', 'a\0', 'x'.repeat(256)])(
    'is refused for the path %j',
    async (path) => expectError(await folder.get('browse', { path }), 400, 'invalid_path', 'path'),
  );

  it('shows no subfolders under a filter, and counts only what matches', async () => {
    const { ok } = await folder.get('browse', { file_type: 'image,.TXT', offset: 1 });
    expect(ok).toMatchObject({ folders: [], files: [{ file_name: 'Zebra.txt' }], total_count: 2 });
    expect(await list(folder, { uploaded_by: folder.account })).toEqual(ROOT.slice(6));
    expect(await list(folder, { uploaded_by: 'nobody' })).toEqual([]);
    expectError(await folder.get('browse', { file_type: 'png' }), 400, 'invalid_file_type', 'png');
  });

  it('is empty in an unknown folder', async () => {
    expect((await folder.sibling().get('browse')).ok).toMatchObject({ files: [], total_count: 0 });
  });
});

it('takes %, _ and paths of any length or script literally, apart from their neighbours', async () => {
  const names = ['a_b', 'axb', '50%', '50x', 'a', 'a0', 'a.', "it's", 'Straße', '😀İ', '長'.repeat(255)];
  const folder = await folderWith(...names.flatMap((name) => [`${name}/Y/1`, `${name}/x/2`]));
  for (const path of names) {
    expect((await folder.get('browse', { path })).ok.folders).toEqual(
      ['x', 'Y'].map((name) => ({ name, file_count: 1, total_bytes: 10 })),
    );
  }
  expect(await list(folder, { path: `${names.at(-1)}/x` })).toEqual([`${names.at(-1)}/x/2`]);
});

it('places a file by its path and sorts it by its name', async () => {
  const folder = await folderWith('d/m');
  (await folder.upload('d/z', 'x', { file_name: 'a' })).ok;
  (await folder.upload('d/b', 'x', { file_name: null })).ok;
  expect(await list(folder, { path: 'd' })).toEqual(['d/z', 'd/b', 'd/m']);
});

it('sorts the files by each key in both directions, and leaves the subfolders as they are', async () => {
  const folder = await folderWith('x/1', 'y/1');
  for (const [path, size_bytes, actor] of [
    ['b.zip', 100, 'ann'],
    ['c.AVI', 9, 'cy'],
    ['a.txt', 20, 'bo'],
  ]) {
    advanceClock(10);
    (await (await folder.withToken({ actor })).upload(path, 'x', { size_bytes })).ok;
  }
  advanceClock(10);
  (await folder.replace('b.zip', 'y', { size_bytes: 10 })).ok;

  const orders = {
    file_name: 'abc',
    size_bytes: 'cba',
    created_at: 'bca',
    updated_at: 'cab',
    extension: 'cab',
    uploaded_by: 'bac',
    unknown: 'abc',
  };
  for (const [sort_by, order] of Object.entries(orders)) {
    const initials = async (sort_order) =>
      (await list(folder, { sort_by, sort_order })).map(([first]) => first);
    expect(await initials('asc')).toEqual(['x', 'y', ...order]);
    expect(await initials('desc')).toEqual(['x', 'y', ...[...order].reverse()]);
  }
});

it('gives each of many files with one name, size and second once, across page borders', async () => {
  advanceClock(0);
  const folder = await newFolder();
  const paths = [...'abcdefg'];
  for (const path of paths) (await folder.upload(path, 'x', { file_name: 'same.txt' })).ok;
  for (const sort_by of ['file_name', 'size_bytes', 'created_at', 'updated_at', 'extension', 'uploaded_by']) {
    for (const fetchPage of [
      (offset) => folder.get('browse', { sort_by, offset, limit: 3 }),
      (offset) => folder.getOfAccount('search_files', { sort_by, offset, limit: 3 }),
    ]) {
      expect((await allPages(fetchPage)).flatMap(pathsOf).sort()).toEqual(paths);
    }
  }
});

it('drops a subfolder with its last file', async () => {
  const folder = await folderWith('a/b/1', 'c/2');
  (await folder.rename([moveTo(await folder.file('a/b/1'), 'd/1')])).ok;
  (await folder.delete('c/2')).ok;
  expect(await list(folder)).toEqual(['d/']);
});
