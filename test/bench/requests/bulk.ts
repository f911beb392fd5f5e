import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { KiB } from '../../../src/protocol/limits.ts';
import { type BatchFile, batchBody } from '../../support/batch.ts';
import { chunkHeaders } from '../../support/stream.ts';
import { fileIdOf } from '../../support/wire.ts';
import { CHUNK_BYTES, type Folder, newFolder } from '../support/folder.ts';
import { ask, type Prepared, send } from '../support/http.ts';
import type { Example, Stage } from './example.ts';

const BATCH: BatchFile[] = Array.from({ length: 250 }, (_, index) => [
  `d0/${index}.txt`,
  randomBytes(4 * KiB),
]);
const BATCH_DETAIL = `${BATCH.length} files of 4 KiB`;
const CHUNK = randomBytes(CHUNK_BYTES);
const CHUNKS = 4;

const batchRequest = async (folder: Folder): Promise<Prepared> =>
  folder.request('POST', '/upload_batch', await batchBody(folder, BATCH));

const streamRequest = (folder: Folder, path: string): Prepared =>
  folder.json('POST', '/upload/stream', {
    path_hash: fileIdOf(path),
    chunk_size: CHUNK_BYTES,
    ciphertext_size: CHUNKS * CHUNK_BYTES,
  });

async function openStream({ folder, newPath }: Stage) {
  const path = newPath();
  const { session_id: id } = await ask(streamRequest(folder, path));
  const chunk = (index: number): Prepared =>
    folder.request(
      'PUT',
      `/upload/session/${id}/chunk/${index}`,
      CHUNK,
      chunkHeaders(index, CHUNK, CHUNK_BYTES),
    );
  async function filled(): Promise<Prepared> {
    for (let index = 0; index < CHUNKS; index++) await send(chunk(index));
    const manifest = await folder.manifest(path, Buffer.concat(Array(CHUNKS).fill(CHUNK)));
    return folder.json('POST', `/upload/stream/${id}/finalize`, { manifest });
  }
  return { path, chunk, filled };
}

export const bulk: Example[] = [
  {
    route: 'POST /upload_batch',
    detail: BATCH_DETAIL,
    repeats: 3,
    prepare: async ({ runtime }) => batchRequest(await newFolder(runtime)),
    verify: ({ results }) => assert.equal(results.filter((result) => result.id).length, BATCH.length),
  },
  {
    route: 'POST /download_batch',
    detail: BATCH_DETAIL,
    repeats: 3,
    async prepare({ runtime }) {
      const folder = await newFolder(runtime);
      const { results } = await ask(await batchRequest(folder));
      const files = BATCH.map(([path], index) => ({
        path_hash: fileIdOf(path),
        revision_id: results[index].revision_id,
      }));
      return folder.json('POST', '/download_batch', { files });
    },
  },
  { route: 'POST /upload/stream', prepare: ({ folder, newPath }) => streamRequest(folder, newPath()) },
  {
    route: 'PUT /upload/session/{session_id}/chunk/{index}',
    detail: '8 MiB of a stream',
    repeats: 3,
    prepare: async (stage) => (await openStream(stage)).chunk(0),
  },
  {
    route: 'POST /upload/stream/{session_id}/finalize',
    detail: `${CHUNKS} chunks of 8 MiB`,
    repeats: 1,
    prepare: async (stage) => (await openStream(stage)).filled(),
  },
  {
    route: 'GET /download/{ss58_address}/{folder_hash}/{file_id}',
    detail: `${CHUNKS} pieces of 8 MiB`,
    async prepare(stage) {
      const { path, filled } = await openStream(stage);
      await send(await filled());
      return stage.folder.get('download', `/${fileIdOf(path)}`);
    },
  },
];
