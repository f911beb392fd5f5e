import { beforeEach, describe, expect, it } from 'vitest';
import { type Folder, newFolder } from '../../../support/folder.ts';
import { expectError } from '../../../support/http.ts';
import { changesCursor, changesSince } from '../../../support/pages.ts';
import { expectCountersExact, resetStores, snapshot } from '../../../support/stores.ts';
import { fileIdOf } from '../../../support/wire.ts';

let folder: Folder;

beforeEach(async () => {
  await resetStores();
  folder = await newFolder();
});

const subfolders = async (path = '') => (await folder.get('browse', { path })).ok.folders;

describe('/register_relative_paths', () => {
  const addNameless = async (id: string, file_name = null) =>
    (await folder.upload(id, 'data', { file_name, relative_path: null })).ok;
  const fill = (...pairs: string[][]) =>
    folder.send('POST', `/register_relative_paths/${folder.url}`, {
      json: { entries: pairs.map(([id, relative_path]) => ({ path_hash: fileIdOf(id), relative_path })) },
    });
  const failed = (id: string, reason: string) => ({ path_hash: fileIdOf(id), reason });

  it('fills null paths only, and gives each other entry its reason', async () => {
    await folder.add('caf\u00e9', 'placed');
    for (const id of ['1', '2']) await addNameless(id);
    const answer = await fill(
      ['2', '../up'],
      ['1', 'e\u0301/one'],
      ['caf\u00e9', 'cafe\u0301'],
      ['placed', 'Placed'],
      ['missing', 'x'],
      ['2', '\ud800'],
    );
    expect(answer.ok).toEqual({
      updated: 1,
      skipped: 1,
      errors: [
        failed('2', 'invalid_path'),
        failed('placed', 'path_mismatch'),
        failed('missing', 'not_found'),
        failed('2', 'invalid_path'),
      ],
    });
    expect(await folder.paths()).toEqual(['caf\u00e9', null, 'placed', '\u00e9/one']);
  });

  it('brings a file into listings and totals, logs it, and keeps its revision and any name', async () => {
    const { revision_id } = await addNameless('1');
    await addNameless('2', 'named.pdf');
    const cursor = await changesCursor(folder);
    (await fill(['1', 'Pics/a.png'], ['2', 'Pics/b.png'])).ok;

    expect(await subfolders()).toEqual([{ name: 'Pics', file_count: 2, total_bytes: 8 }]);
    expect((await folder.getOfAccount('search_files', { q: 'pics/' })).ok.total_count).toBe(2);
    expect((await folder.getOfAccount('get_file_type_summary')).ok).toMatchObject({
      image: 1,
      pdf: 1,
      other: 0,
    });
    expect((await changesSince(folder, cursor)).changes).toMatchObject([
      { kind: 'updated', revision_id, revision_seq: 1, file: { relative_path: 'Pics/a.png' } },
      { kind: 'updated', file: { file_name: 'named.pdf' } },
    ]);
    await expectCountersExact();
  });

  it('takes the first path for a file that is named more than once', async () => {
    await addNameless('1');
    expect((await fill(['1', '/bad'], ['1', 'a/x'], ['1', 'a/x'], ['1', 'b/x'])).ok).toEqual({
      updated: 1,
      skipped: 1,
      errors: [failed('1', 'invalid_path'), failed('1', 'path_mismatch')],
    });
    expect(await folder.paths()).toEqual(['a/x']);
    await expectCountersExact();
  });

  it('changes nothing for an empty batch, an unknown folder or more than 500 entries', async () => {
    const before = await snapshot();
    expect((await fill()).ok).toEqual({ updated: 0, skipped: 0, errors: [] });
    expect((await fill(['1', 'x'])).ok.errors).toEqual([failed('1', 'not_found')]);
    expectError(await fill(...Array(501).fill(['1', 'x'])), 400, 'batch_too_large', '500');
    expect(await snapshot()).toEqual(before);
  });
});

describe('folder entries', () => {
  const record = (...relative_paths: string[]) => folder.post('/register_folder_entries', { relative_paths });
  const forget = (...relative_paths: string[]) =>
    folder.post('/unregister_folder_entries', { relative_paths });
  const recorded = async () => (await folder.get('list_folder_entries')).json;

  it('keep an empty directory, and its parents, in /browse', async () => {
    for (const _ of [1, 2])
      expect((await record('a/b', 'e\u0301', '\u00e9')).ok).toEqual({ status: 'registered' });
    expect(await recorded()).toEqual({ relative_paths: ['a/b', '\u00e9'] });
    expect(await subfolders()).toEqual(
      ['a', '\u00e9'].map((name) => ({ name, file_count: 0, total_bytes: 0 })),
    );

    for (const _ of [1, 2]) expect((await forget('a/b', 'never')).ok).toEqual({ status: 'unregistered' });
    expect(await subfolders()).toMatchObject([{ name: '\u00e9' }]);
    await expectCountersExact();
  });

  it('outlast the files in their directory, and touch none', async () => {
    await folder.add('kept/1', 'left/2', 'unrecorded/3');
    (await record('kept', 'left')).ok;
    (await folder.delete('kept/1')).ok;
    (await forget('left', 'unrecorded')).ok;
    expect(await recorded()).toEqual({ relative_paths: ['kept'] });
    expect((await subfolders()).map(({ file_count }) => file_count)).toEqual([0, 1, 1]);
    await expectCountersExact();
  });

  it('are removed one by one, not with their children or look-alikes', async () => {
    (await record('a_b', 'a_b/c', 'axb', 'A_B')).ok;
    (await forget('a_b')).ok;
    expect(await recorded()).toEqual({ relative_paths: ['A_B', 'a_b/c', 'axb'] });
  });

  it('refuse the whole batch for one bad path, or for more than 500', async () => {
    (await record('old')).ok;
    for (const change of [record, forget]) {
      for (const bad of ['', 'a/', '../a'])
        expectError(await change('old', 'new', bad), 400, 'invalid_path', 'relative_paths[2]');
      expectError(await change(...Array(501).fill('old')), 400, 'batch_too_large', '500');
      (await change()).ok;
    }
    expect(await recorded()).toEqual({ relative_paths: ['old'] });
  });

  it('show in /changes only when they really change', async () => {
    let cursor = await changesCursor(folder);
    const flags = [];
    for (const change of [record, record, forget, forget]) {
      (await change('a')).ok;
      const page = (await folder.get('changes', { cursor })).ok;
      expect(page.changes).toEqual([]);
      flags.push(page.directories_changed);
      cursor = page.next_cursor;
    }
    expect(flags).toEqual([true, false, true, false]);
  });

  it('belong to one life of one folder', async () => {
    (await folder.register()).ok;
    (await record('a')).ok;
    expect((await folder.sibling().get('list_folder_entries')).json).toEqual({ relative_paths: [] });
    (await folder.unregister()).ok;
    (await folder.register()).ok;
    expect([await recorded(), await subfolders()]).toEqual([{ relative_paths: [] }, []]);
  });
});
