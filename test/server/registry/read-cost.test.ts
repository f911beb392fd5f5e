import { beforeAll, expect, it } from 'vitest';
import type { Folder } from '../../support/folder.ts';
import { meter } from '../../support/meter.ts';
import { changesCursor } from '../../support/pages.ts';
import { seededFolder } from '../../support/stores.ts';
import { fileIdOf, hex } from '../../support/wire.ts';

// Both have ten directories, so each holds more files than a page of /browse.
let small: Folder;
let large: Folder;

beforeAll(async () => {
  small = await seededFolder(1000);
  large = await seededFolder(100_000);
});

const lastFiles = async (folder: Folder, count: number) => {
  const { total_count } = (await folder.get('get_state', { limit: 1 })).ok;
  return (await folder.get('get_state', { offset: total_count - count, limit: 100 })).ok;
};
const ofAccount = (route: string) => (folder, cost) => folder.getOfAccount(route, {}, cost);

/** The most rows that each request may read. */
const requests = {
  'the first 100 of /get_state': [450, (folder, cost) => folder.get('get_state', { limit: 100 }, cost)],
  'a cursor page of 100 near the end of /get_state': [
    450,
    async (folder, cost) =>
      folder.get('get_state', { limit: 100, cursor: (await lastFiles(folder, 250)).next_cursor }, cost),
  ],
  'the root of /browse': [100, (folder, cost) => folder.get('browse', {}, cost)],
  'a default page of a full directory': [250, (folder, cost) => folder.get('browse', { path: 'd3' }, cost)],
  'that page in reverse': [
    250,
    (folder, cost) => folder.get('browse', { path: 'd3', sort_order: 'desc' }, cost),
  ],
  'the user summary': [5, ofAccount('get_user_summary')],
  'the file type summary': [5, ofAccount('get_file_type_summary')],
  'the source summary': [5, ofAccount('get_source_summary')],
  'the summary of a token for one folder': [
    5,
    async (folder, cost) =>
      ofAccount('get_user_summary')(await folder.withToken({ folder_hash: folder.hash }), cost),
  ],
  '/can_upload': [5, (folder, cost) => folder.post('/can_upload', { size_bytes: 1 }, cost)],
  '/list_folder_entries': [5, (folder, cost) => folder.get('list_folder_entries', {}, cost)],
  'an empty /changes': [
    10,
    async (folder, cost) => folder.get('changes', { cursor: await changesCursor(folder) }, cost),
  ],
  'the first 100 of /changes': [
    550,
    async (folder, cost) =>
      folder.get('changes', { cursor: await changesCursor(folder.sibling()), limit: 100 }, cost),
  ],
  '/file_history': [
    25,
    async (folder, cost) => {
      const [file] = (await lastFiles(folder, 1)).files;
      return folder.send('GET', `/file_history/${folder.url}/${hex(file.path_hash)}`, cost);
    },
  ],
  'recording a directory': [
    30,
    (folder, cost) => folder.post('/register_folder_entries', { relative_paths: ['d3'] }, cost),
  ],
  'removing that record': [
    30,
    (folder, cost) => folder.post('/unregister_folder_entries', { relative_paths: ['d3'] }, cost),
  ],
  'filling in a path': [
    80,
    async (folder, cost) => {
      (await folder.upload('nameless', 'x', { relative_path: null })).ok;
      const json = { entries: [{ path_hash: fileIdOf('nameless'), relative_path: 'd3/named' }] };
      return folder.send('POST', `/register_relative_paths/${folder.url}`, { json, ...cost });
    },
  ],
  'deleting 100 files': [
    2500,
    async (folder, cost) => {
      const file_ids = (await lastFiles(folder, 200)).files.map((file) => hex(file.path_hash));
      return folder.post('/delete_files', { file_ids }, cost);
    },
  ],
};

it.each(Object.entries(requests))(
  '%s is one round trip, and reads as few rows among 100,000 files as among 1,000',
  async (_, [mostRows, request]) => {
    const rowsRead = [];
    for (const folder of [small, large]) {
      const { cost, intercept } = meter();
      expect((await request(folder, { intercept })).status).toBe(200);
      expect(cost).toMatchObject({ roundTrips: 1, r2Calls: 0 });
      rowsRead.push(cost.rowsRead);
    }
    expect(Math.max(...rowsRead)).toBeLessThanOrEqual(mostRows);
    // A seek may or may not step onto a neighbouring row.
    expect(rowsRead[1]).toBeLessThanOrEqual(rowsRead[0] + 3);
  },
);

it("searches one account's files, and not those of the others", async () => {
  const { cost, intercept } = meter();
  const { ok } = await small.getOfAccount('search_files', { q: 'file-77.' }, { intercept });
  expect(ok.total_count).toBe(1);
  expect(cost.rowsRead).toBeLessThanOrEqual(2 * 1000 + 25);
});
