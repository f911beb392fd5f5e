import { describe, expect, it } from 'vitest';
import { newFolder } from '../../../support/folder.ts';
import { expectError } from '../../../support/http.ts';
import { allPages, changesCursor, pathsOf } from '../../../support/pages.ts';
import { rows, seededFolder } from '../../../support/stores.ts';
import { fileIdOf, hashOf, moveTo } from '../../../support/wire.ts';

describe('/get_state', () => {
  it('gives every field of an entry, and no other', async () => {
    const folder = await newFolder();
    const fields = { size_bytes: 3, revision_seq: 7, encrypted_path: [0, 255] };
    const { revision_id, created_at } = (await folder.upload('a/b.txt', 'sealed', fields)).ok;
    expect(await folder.files()).toEqual([
      {
        ...fields,
        id: expect.stringMatching(/^[0-9a-f-]{36}$/),
        path_hash: hashOf('a/b.txt'),
        salted_hash: hashOf('salted a/b.txt'),
        revision_id,
        file_name: 'b.txt',
        relative_path: 'a/b.txt',
        arion_hash: fileIdOf('sealed'),
        chunk_hashes: null,
        uploaded_by: folder.account,
        created_at,
        updated_at: created_at,
        encrypted: true,
      },
    ]);
  });

  it('lists an unknown folder as empty, and answers its hash in lower case', async () => {
    const folder = await newFolder();
    expect((await folder.sibling(folder.hash.toUpperCase()).get('get_state')).ok).toEqual({
      ...folder.ids,
      files: [],
      total_count: 0,
      has_more: false,
      offset: 0,
      limit: 1000,
      next_cursor: null,
      changes_cursor: expect.any(String),
    });
  });

  it('keeps the order of creation through renames and replacements, at any page size', async () => {
    const folder = await newFolder();
    const [z] = await folder.add('z', 'a', 'm', 'b');
    (await folder.rename([moveTo(z, 'c')])).ok;
    (await folder.replace('a', 'again')).ok;
    for (const limit of [1, 2, 3, 4, 5]) {
      const pages = await allPages((offset) => folder.get('get_state', { offset, limit }));
      expect(pages.flatMap(pathsOf)).toEqual(['c', 'a', 'm', 'b']);
    }
  });

  it('walks each lasting file once, whatever is deleted or renamed between pages', async () => {
    const folder = await newFolder();
    const files = await folder.add('0', '1', '2', '3', '4', '5');
    const first = (await folder.get('get_state', { limit: 3 })).ok;
    for (const path of ['0', '2', '4']) (await folder.delete(path)).ok;
    (await folder.rename([moveTo(files[1], 'z'), moveTo(files[5], '0')])).ok;
    const second = (await folder.get('get_state', { limit: 3, cursor: first.next_cursor })).ok;

    expect([first, second].map(pathsOf)).toEqual([
      ['0', '1', '2'],
      ['3', '0'],
    ]);
    expect(second).toMatchObject({ offset: 3, total_count: 3, has_more: false, next_cursor: null });
  });
});

describe.each([
  ['get_state', 1000, 5000],
  ['browse', 50, 200],
  ['search_files', 25, 200],
])('a page of /%s', (route, usual, cap) => {
  const get = (folder, query) => folder[route === 'search_files' ? 'getOfAccount' : 'get'](route, query);

  it(`holds ${usual} entries by default, ${cap} at most, and none past the end`, async () => {
    const folder = await seededFolder(cap + 1, { directories: 1 });
    for (const [query, limit, length] of [
      [{ limit: '', offset: '' }, usual, usual],
      [{ limit: '9'.repeat(30) }, cap, cap],
      [{ offset: '9'.repeat(30) }, usual, 0],
    ]) {
      const { files, ...page } = (await get(folder, { path: 'd0', ...query })).ok;
      expect(page).toMatchObject({ limit, total_count: cap + 1, has_more: length > 0 });
      expect(files).toHaveLength(length);
    }
  });

  it('is refused for a limit or offset that is no whole number', async () => {
    const folder = await newFolder();
    for (const query of [{ limit: 0 }, { limit: -1 }, { limit: 'ten' }, { offset: 1.5 }, { offset: -1 }])
      expectError(await get(folder, query), 400, 'invalid_request', Object.keys(query)[0]);
  });
});

it('refuses a cursor of another kind, or one sent with an offset', async () => {
  const folder = await newFolder();
  for (const query of [{ cursor: await changesCursor(folder) }, { cursor: '1.1', offset: 1 }])
    expectError(await folder.get('get_state', query), 400, 'invalid_request', 'cursor');
});

it('stops a page of the longest entries short of 8 MiB on every route, and skips none', async () => {
  // A quote doubles in JSON, and a sealed byte of 255 takes four characters.
  const prefix = `${'"'.repeat(250)}/`.repeat(16);
  const folder = await seededFolder(200, { directories: 1, prefix });
  const ofFolder = 'folder_id = (select id from folders where account = ?)';
  await rows(`update files set encrypted_path = ? where ${ofFolder}`, 'ff'.repeat(8192), folder.account);
  const bounded = async (request) => {
    const answer = await request;
    expect(answer.bytes.length).toBeLessThan(8 * 1024 * 1024);
    return answer;
  };
  const expectCutOnce = (pages) => {
    expect(pages).toHaveLength(2);
    expect(pages[0].length).toBeGreaterThan(180);
    expect(new Set(pages.flat().map(({ id }) => id)).size).toBe(200);
  };

  for (const fetchPage of [
    (offset) => folder.get('get_state', { offset }),
    (offset) => folder.get('browse', { offset, limit: 200, path: `${prefix}d0` }),
    (offset) => folder.getOfAccount('search_files', { offset, limit: 200 }),
  ]) {
    expectCutOnce((await allPages((offset) => bounded(fetchPage(offset)))).map((page) => page.files));
  }

  const beginning = await changesCursor(folder.sibling());
  const first = (await bounded(folder.get('changes', { cursor: beginning }))).ok;
  const second = (await folder.get('changes', { cursor: first.next_cursor })).ok;
  expect([first.has_more, second.has_more]).toEqual([true, false]);
  expectCutOnce([first.changes, second.changes]);
});
