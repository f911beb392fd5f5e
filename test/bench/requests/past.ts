import assert from 'node:assert/strict';
import { hex, seen, signedRestore } from '../../support/wire.ts';
import { ask, send } from '../support/http.ts';
import type { Example, Stage } from './example.ts';

const FILES = 1000;

/** A folder whose files have all been deleted. */
async function emptied({ seeded }: Stage) {
  const { other, files } = await seeded(FILES);
  await send(other.json('POST', '/delete_files', { file_ids: files.map((file) => hex(file.path_hash)) }));
  return { other, entries: files.map((file) => seen(file, true)) };
}

/** The deletion of a file that had real content. */
async function deletion({ folder, plain }: Stage) {
  const { id } = await plain();
  const newest = async () => (await ask(folder.get('file_versions', `/${id}`))).changes[0];
  await send(folder.json('POST', '/delete_files', { file_ids: [hex((await newest()).path_hash)] }));
  return newest();
}

const ofEmptied = (name: string, query = ''): Example => ({
  route: `GET /${name}/{ss58_address}/{folder_hash}`,
  detail: '1,000 files',
  prepare: async (stage) => (await emptied(stage)).other.get(name, query),
  verify: ({ changes }) => assert.equal(changes.length, FILES),
});

export const past: Example[] = [
  ofEmptied('changed_since', `?version=${FILES}`),
  ofEmptied('trash'),
  ofEmptied('history', `?limit=${FILES}`),
  {
    route: 'GET /file_versions/{ss58_address}/{folder_hash}/{id}',
    prepare: async (stage) => stage.folder.get('file_versions', `/${(await deletion(stage)).id}`),
  },
  {
    route: 'GET /download_version/{ss58_address}/{folder_hash}/{version}',
    prepare: async (stage) => stage.folder.get('download_version', `/${(await deletion(stage)).version}`),
  },
  {
    route: 'POST /restore_files',
    detail: '1,000 deleted files',
    repeats: 3,
    async prepare(stage) {
      const { other, entries } = await emptied(stage);
      return other.json('POST', '/restore_files', { entries, ...(await signedRestore(other.hash, entries)) });
    },
    verify: ({ restored }) => assert.equal(restored.length, FILES),
  },
  {
    route: 'POST /purge_files',
    detail: '1,000 deleted files',
    async prepare(stage) {
      const { other, entries } = await emptied(stage);
      return other.json('POST', '/purge_files', { entries });
    },
    verify: ({ purged_contents }) => assert.equal(purged_contents, FILES),
  },
];
