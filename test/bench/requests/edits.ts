import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { hex } from '../../support/wire.ts';
import { newFolder, sealedMove } from '../support/folder.ts';
import { jsonBody, send } from '../support/http.ts';
import { whole } from '../support/report.ts';
import { type Example, SMALL } from './example.ts';

const rename = (count: number, repeats: number): Example => ({
  route: 'POST /rename_files',
  detail: count === 1 ? '1 file' : `${whole(count)} files`,
  repeats,
  async prepare({ seeded }) {
    const { other, files } = await seeded(count);
    return other.rename(files.map((file) => sealedMove(file, `moved/${file.file_name}`)));
  },
  verify: ({ renamed_count }) => assert.equal(renamed_count, count),
});

const records = (verb: string): Example => ({
  route: `POST /${verb}_folder_entries`,
  detail: '1 directory',
  async prepare({ folder, newPath }) {
    const fields = { relative_paths: [newPath()] };
    if (verb === 'unregister') await send(folder.json('POST', '/register_folder_entries', fields));
    return folder.json('POST', `/${verb}_folder_entries`, fields);
  },
});

export const edits: Example[] = [
  rename(1, 30),
  rename(100, 10),
  rename(1000, 5),
  {
    route: 'POST /delete_files',
    detail: '1,000 files',
    repeats: 3,
    async prepare({ seeded }) {
      const { other, files } = await seeded(1000);
      return other.json('POST', '/delete_files', { file_ids: files.map((file) => hex(file.path_hash)) });
    },
    verify: ({ files_deleted }) => assert.equal(files_deleted, 1000),
  },
  {
    route: 'PUT /{application_id}/{rest_api_key}/files/rename',
    detail: 'Backendless, 1 file',
    async prepare({ folder, plain }) {
      const { path } = await plain();
      const fields = { oldPathName: path, newName: crypto.randomUUID() };
      return folder.request('PUT', `/${folder.hash}/${folder.token}/files/rename`, jsonBody(fields));
    },
  },
  {
    route: 'POST /koodrive/ose/v1/files/rename/{fileId}',
    async prepare({ folder, plain }) {
      const fields = { containerId: folder.hash, name: `${crypto.randomUUID()}.txt`, renameMode: 3 };
      const headers = {
        'X-User-Id': folder.account,
        'X-Date': new Date().toISOString().replace(/[-:]|\.\d+/g, ''),
      };
      return folder.json('POST', `/koodrive/ose/v1/files/rename/${(await plain()).id}`, fields, headers);
    },
  },
  {
    route: 'PATCH /api/v1/users/me/files/{id}/metadata',
    async prepare({ folder, plain }) {
      const path = `/api/v1/users/me/files/${(await plain()).id}/metadata`;
      return folder.json('PATCH', path, { fileName: 'shown.txt' }, { 'cv-api-key': folder.token });
    },
  },
  {
    route: 'POST /register_relative_paths/{ss58_address}/{folder_hash}',
    detail: '1 file',
    async prepare({ folder, uploaded }) {
      const { path, fileId } = await uploaded(SMALL, { relative_path: null });
      const entries = [{ path_hash: fileId, relative_path: path }];
      return folder.json('POST', `/register_relative_paths/${folder.account}/${folder.hash}`, { entries });
    },
    verify: ({ updated }) => assert.equal(updated, 1),
  },
  {
    route: 'POST /set_attributes',
    detail: '1 file',
    async prepare({ folder, uploaded }) {
      const { fileId, revision_id } = await uploaded();
      const entry = {
        path_hash: fileId,
        base_revision_id: hex(revision_id),
        encrypted_attributes: [...randomBytes(51)],
      };
      return folder.json('POST', '/set_attributes', { entries: [entry] });
    },
    verify: ({ updated }) => assert.equal(updated, 1),
  },
  records('register'),
  records('unregister'),
  {
    route: 'POST /register_folder',
    prepare: ({ folder }) =>
      folder.json('POST', '/register_folder', { folder_hash: hex(randomBytes(8)), label: 'More' }),
  },
  {
    route: 'DELETE /unregister_folder',
    detail: '1,000 files',
    prepare: async ({ runtime }) =>
      (await newFolder(runtime, { files: 1000 })).json('DELETE', '/unregister_folder'),
  },
];
