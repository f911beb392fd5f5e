import { describe, expect, it } from 'vitest';
import { type Folder, newFolder } from '../../../support/folder.ts';
import { expectError } from '../../../support/http.ts';
import { meter } from '../../../support/meter.ts';
import { seededFolder } from '../../../support/stores.ts';
import { fileIdOf } from '../../../support/wire.ts';

async function walk(folder: Folder, query: object) {
  const paths = [];
  for (let cursor = {}; ; ) {
    const page = (await folder.get('list_directory', { limit: 2, ...query, ...cursor })).ok;
    paths.push(...page.files.map((file) => file.relative_path));
    if (page.next_cursor === null) return paths.sort();
    cursor = { cursor: page.next_cursor };
  }
}

describe('/list_directory', () => {
  const inside = ['a_b/1', 'a_b/A', 'a_b/a', 'a_b/ä'];
  const beneath = ['a_b/c/1', 'a_b/c/d/1', 'a_b/日本/1'];
  const beside = ['a_b.txt', 'a_b0/1', 'A_B/1', 'axb/1'];

  it('gives each file of a directory once, or of all beneath it, and none of a sibling', async () => {
    const folder = await newFolder();
    await folder.add(...beside, ...beneath, ...inside);
    expect(await walk(folder, { path: 'a_b' })).toEqual(inside);
    expect(await walk(folder, { path: 'a_b', recursive: true })).toEqual([...inside, ...beneath].sort());
    expect(await walk(folder, { path: '' })).toEqual(['a_b.txt']);

    expect((await folder.get('list_directory', { path: 'a_b' })).ok).toMatchObject({
      has_hidden_names: false,
      folders: [
        { name: 'c', file_count: 2, sample: { relative_path: 'a_b/c/1' } },
        { name: '日本', file_count: 1, sample: { relative_path: 'a_b/日本/1' } },
      ],
    });
  });

  it('says when a name is hidden, since that file could be anywhere', async () => {
    const folder = await newFolder();
    (await folder.upload('secret', 'x', { relative_path: null, file_name: null })).ok;
    expect((await folder.get('list_directory', { path: 'd' })).ok.has_hidden_names).toBe(true);
  });

  it('refuses a cursor that it did not give', async () => {
    const answer = await (await newFolder()).get('list_directory', { path: '', cursor: 'abc' });
    expectError(answer, 400, 'invalid_request', 'cursor');
  });
});

it('/find_files gives the entries that there are', async () => {
  const folder = await newFolder();
  const [a] = await folder.add('a', 'b');
  const path_hashes = ['a', 'none'].map(fileIdOf).join();
  expect((await folder.get('find_files', { path_hashes })).ok.files).toEqual([a]);
});

it('lists a directory of 100, and finds a file, for the same rows among 20,000 as among 200', async () => {
  const costs = [];
  for (const files of [200, 20_000]) {
    const [folder, measured] = [await seededFolder(files, { directories: files / 100 }), meter()];
    for (const recursive of [false, true])
      expect((await folder.get('list_directory', { path: 'd1', recursive }, measured)).ok.files).toHaveLength(
        100,
      );
    (await folder.get('find_files', { path_hashes: fileIdOf('d1/none') }, measured)).ok;
    expect(measured.cost.roundTrips).toBe(3);
    costs.push(measured.cost.rowsRead);
  }
  expect(costs[1]).toBeLessThanOrEqual(costs[0] + 10);
});
