import assert from 'node:assert/strict';
import { newFolder, sealedMove } from '../support/folder.ts';
import { ask, send } from '../support/http.ts';
import { whole } from '../support/report.ts';
import { type Example, FOLDER_FILES } from './example.ts';

const ofFolder = (name: string): string => `GET /${name}/{ss58_address}/{folder_hash}`;

const ofAccount = (name: string, query = ''): Example => ({
  route: `GET /${name}/{ss58_address}`,
  prepare: ({ folder }) => folder.request('GET', `/${name}/${folder.account}${query}`),
});

const statePage = (limit: number, repeats: number): Example => ({
  route: ofFolder('get_state'),
  detail: `${whole(limit)} files`,
  repeats,
  prepare: ({ folder }) => folder.get('get_state', `?limit=${limit}`),
  verify: ({ files }) => assert.equal(files.length, limit),
});

export const reads: Example[] = [
  { route: 'GET /whoami', prepare: ({ folder }) => folder.request('GET', '/whoami') },
  statePage(100, 30),
  statePage(1000, 10),
  {
    route: ofFolder('get_state'),
    detail: '1,000 files at `offset=10000`',
    prepare: ({ folder }) => folder.get('get_state', '?offset=10000'),
  },
  {
    route: ofFolder('list_directory'),
    detail: '20 subfolders',
    prepare: ({ folder }) => folder.get('list_directory'),
    verify: ({ folders }) => assert.equal(folders.length, 20),
  },
  {
    route: ofFolder('list_directory'),
    detail: '1,000 files',
    repeats: 10,
    prepare: ({ folder }) => folder.get('list_directory', '?path=d1&limit=1000'),
    verify: ({ files }) => assert.equal(files.length, 1000),
  },
  {
    route: ofFolder('find_files'),
    detail: '1 file',
    prepare: async ({ folder, uploaded }) =>
      folder.get('find_files', `?path_hashes=${(await uploaded()).fileId}`),
    verify: ({ files }) => assert.equal(files.length, 1),
  },
  {
    route: ofFolder('changes'),
    detail: 'none',
    repeats: 50,
    async prepare({ runtime }) {
      const quiet = await newFolder(runtime, { files: 10 });
      return quiet.get('changes', `?cursor=${(await ask(quiet.get('get_state'))).changes_cursor}`);
    },
    verify: ({ changes }) => assert.equal(changes.length, 0),
  },
  {
    route: ofFolder('changes'),
    detail: '1,000 changes',
    repeats: 3,
    async prepare({ seeded }) {
      const { other, files } = await seeded(1000);
      const { changes_cursor } = await ask(other.get('get_state', '?limit=1'));
      await send(await other.rename(files.map((file) => sealedMove(file, `moved/${file.file_name}`))));
      return other.get('changes', `?cursor=${changes_cursor}`);
    },
    verify: ({ changes }) => assert.equal(changes.length, 1000),
  },
  {
    route: `${ofFolder('file_history')}/{file_id}`,
    detail: '1 change',
    prepare: async ({ folder, uploaded }) => folder.get('file_history', `/${(await uploaded()).fileId}`),
  },
  {
    route: ofFolder('browse'),
    detail: '20 subfolders',
    prepare: ({ folder }) => folder.get('browse'),
    verify: ({ folders }) => assert.equal(folders.length, 20),
  },
  {
    route: ofFolder('browse'),
    detail: '50 of 1,000 files',
    repeats: 30,
    prepare: ({ folder }) => folder.get('browse', '?path=d7'),
    verify: ({ files }) => assert.equal(files.length, 50),
  },
  {
    ...ofAccount('search_files', '?q=file-12'),
    detail: `25 of ${whole(FOLDER_FILES)} files`,
    repeats: 10,
    verify: ({ files }) => assert.equal(files.length, 25),
  },
  { route: ofFolder('list_folder_entries'), prepare: ({ folder }) => folder.get('list_folder_entries') },
  ...['list_folders', 'get_user_summary', 'get_file_type_summary', 'get_source_summary'].map((name) =>
    ofAccount(name),
  ),
  {
    route: 'POST /can_upload',
    prepare: ({ folder }) => folder.json('POST', '/can_upload', { size_bytes: 1 }),
  },
];
