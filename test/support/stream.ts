import { pieceHasher } from '../../src/protocol/tree-hash.ts';
import type { Folder } from './folder.ts';
import type { Options } from './http.ts';
import { fileIdOf, hex } from './wire.ts';

export const CHUNK = 1024;

export const streamRequest = (path: string, fields: object = {}) => ({
  path_hash: fileIdOf(path),
  chunk_size: CHUNK,
  ...fields,
});

export function chunkHeaders(index: number, body: Uint8Array, chunkSize = CHUNK) {
  const hasher = pieceHasher(index * chunkSize);
  hasher.update(body);
  return { 'X-Chunk-Hash': hasher.hex(), 'X-Chunk-Bytes': `${body.length}` };
}

/** An open stream of `content`, as thin calls onto its routes. It replaces the file `base`, if that is given. */
export async function openStream(
  folder: Folder,
  path: string,
  content: Uint8Array,
  { sized = true, base = undefined } = {},
) {
  const fields = {
    ciphertext_size: sized ? content.length : null,
    base_revision_id: base && hex(base.revision_id),
  };
  const { session_id: id } = (await folder.post('/upload/stream', streamRequest(path, fields))).ok;
  const revision = base && { base_revision_id: base.revision_id, revision_seq: base.revision_seq + 1 };
  const manifest = await folder.manifest(path, content, revision);
  function put(
    index: number,
    options: Options = {},
    body = content.slice(index * CHUNK, (index + 1) * CHUNK),
  ) {
    const headers = { ...chunkHeaders(index, body), ...options.headers };
    return folder.send('PUT', `/upload/session/${id}/chunk/${index}`, { body, ...options, headers });
  }
  return {
    id,
    manifest,
    put,
    finalize: (options?: Options) =>
      folder.send('POST', `/upload/stream/${id}/finalize`, { json: { manifest }, ...options }),
    async putAll() {
      for (let index = 0; index * CHUNK < content.length; index++) (await put(index)).ok;
      return this;
    },
  };
}
