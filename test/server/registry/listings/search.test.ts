import { beforeAll, describe, expect, it } from 'vitest';
import { FOLDER, type Folder, newFolder, OTHER_FOLDER } from '../../../support/folder.ts';
import { expectError } from '../../../support/http.ts';
import { pathsOf } from '../../../support/pages.ts';
import { advanceClock } from '../../../support/stores.ts';
import { moveTo } from '../../../support/wire.ts';

let folder: Folder;

async function search(query: object) {
  const { ok } = await folder.getOfAccount('search_files', query);
  expect(ok.total_count).toBe(ok.files.length);
  return pathsOf(ok);
}

describe('q', () => {
  const LONG = '長い名前'.repeat(60);
  const cases = [
    ['REPORT', 'Annual Report.pdf'],
    ['ПРИВЕТ', 'Привет.txt'],
    ['ΟΔΥΣ', 'Οδυσσεύς.txt'],
    ['ΕΎΣ.', 'Οδυσσεύς.txt'],
    ['STRASSE', 'Straße.txt'],
    ['ẞ', 'Straße.txt'],
    ['istanbul', 'İSTANBUL.txt'],
    ['ԵՐԵՎԱՆ', 'Երեվան.txt'],
    ['𐐨', '𐐀.txt'],
    ['CAFE\u0301', 'caf\u00e9.txt'],
    ['👩‍👧', '👩‍👧.png'],
    ['%', '50%.txt'],
    ['a_b', 'a_b.txt'],
    ['\' or "', 'x\' or "1.txt'],
    ['TOS/2024/m', 'Photos/2024/May.jpg'],
    [LONG, `${LONG}.txt`],
  ];

  beforeAll(async () => {
    folder = await newFolder();
    await folder.add('50x.txt', 'axb.txt', 'cafe.txt', ...new Set(cases.map(([, path]) => path)));
  });

  it.each(cases)('%j finds its file and no other', async (q, path) => {
    expect(await search({ q })).toEqual([path]);
  });

  it('looks in the name and in the path, where a file has only one or they differ', async () => {
    (await folder.upload('1', 'x', { file_name: 'Needle', relative_path: null })).ok;
    (await folder.upload('needles/2', 'x', { file_name: null })).ok;
    (await folder.upload('NEEDLE', 'x', { file_name: 'hay' })).ok;
    (await folder.upload('4', 'x', { file_name: null, relative_path: null })).ok;
    expect(await search({ q: 'needle' })).toEqual(['NEEDLE', 'needles/2', null]);
  });

  it('follows a rename', async () => {
    const [file] = await folder.add('before/x');
    (await folder.rename([moveTo(file, 'After/x')])).ok;
    expect([await search({ q: 'before' }), await search({ q: 'after' })]).toEqual([[], ['After/x']]);
  });

  it('may have 256 characters, however many bytes they take', async () => {
    expect(await search({ q: '😀'.repeat(256) })).toEqual([]);
    expectError(await folder.getOfAccount('search_files', { q: 'a'.repeat(257) }), 400, 'q_too_long', '256');
  });
});

describe('the filters', () => {
  const START = 1_900_000_000;
  const PATHS = ['a.PNG', 'b.pdf', 'c.tar.gz', 'd.gz', 'png'];

  beforeAll(async () => {
    folder = await newFolder();
    (await folder.register({ label: 'Work' })).ok;
    const ann = (await folder.withToken({ actor: 'ann' })).sibling();
    advanceClock(START - Math.floor(Date.now() / 1000));
    for (const [index, path] of PATHS.entries()) {
      (await (index < 3 ? folder : ann).upload(path, 'x', { size_bytes: 10 * index })).ok;
      advanceClock(100);
    }
    (await (await newFolder()).upload('a.PNG')).ok;
  });

  it.each([
    [{}, 'pdcba'],
    [{ q: '', file_type: '', size_min: '', folder_hash: '' }, 'pdcba'],
    [{ sort_by: 'colour', sort_order: 'sideways' }, 'pdcba'],
    [{ sort_by: 'extension', sort_order: 'asc' }, 'pcdba'],
    [{ file_type: 'image' }, 'a'],
    [{ file_type: '.png, PDF' }, 'ba'],
    [{ file_type: 'archive' }, 'dc'],
    [{ file_type: '.tar.gz' }, 'c'],
    [{ size_min: 10, size_max: 30 }, 'dcb'],
    [{ size_max: 0 }, 'a'],
    [{ date_from: START + 100, date_to: START + 200 }, 'cb'],
    [{ uploaded_by: 'ann' }, 'pd'],
    [{ folder_hash: FOLDER.toUpperCase() }, 'cba'],
    [{ q: 'g', file_type: 'archive,image', size_min: 1, folder_hash: FOLDER }, 'c'],
  ])('%j gives the files %s', async (query, initials) => {
    expect((await search(query)).map(([first]) => first).join('')).toBe(initials);
  });

  it.each([
    [{ file_type: 'png' }, 'invalid_file_type'],
    [{ file_type: 'image,other' }, 'invalid_file_type'],
    [{ file_type: '.' }, 'invalid_file_type'],
    [{ file_type: 'constructor' }, 'invalid_file_type'],
    [{ size_min: -1 }, 'invalid_request'],
    [{ date_to: 'today' }, 'invalid_request'],
    [{ folder_hash: 'abc' }, 'invalid_request'],
    [{ q: 'a\0' }, 'invalid_request'],
  ])('%j is refused by name', async (query, code) => {
    expectError(await folder.getOfAccount('search_files', query), 400, code, Object.keys(query)[0]);
  });

  it('name the folder of each file, with no label if it is unregistered', async () => {
    expect((await folder.getOfAccount('search_files', { q: '.gz' })).ok.files).toMatchObject([
      { folder_hash: OTHER_FOLDER, folder_label: '' },
      { folder_hash: FOLDER, folder_label: 'Work' },
    ]);
  });
});
