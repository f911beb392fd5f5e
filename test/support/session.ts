import type { Folder } from './folder.ts';
import type { Options } from './http.ts';
import { bytesOf } from './wire.ts';

/** The body that opens a session for `content`. `fields` go into its manifest. */
export async function sessionRequest(
  folder: Folder,
  path: string,
  content: string | Uint8Array,
  chunkSize: number,
  fields: object = {},
) {
  const { length } = bytesOf(content);
  return {
    manifest: await folder.manifest(path, content, fields),
    chunk_count: Math.ceil(length / chunkSize),
    chunk_size: chunkSize,
    ciphertext_size: length,
  };
}

export const tryToOpen = async (...args: Parameters<typeof sessionRequest>) =>
  args[0].send('POST', '/upload/session', { json: await sessionRequest(...args) });

/** An open upload session, as thin calls onto its routes. */
export async function openSession(
  folder: Folder,
  path = 'large.bin',
  content: string | Uint8Array = 'aaaabbbbcc',
  chunkSize = 4,
  fields: object = {},
) {
  const { session_id, expires_at } = (await tryToOpen(folder, path, content, chunkSize, fields)).ok;
  const url = `/upload/session/${session_id}`;
  const bytes = bytesOf(content);
  const put = (index: number, options?: Options) =>
    folder.send('PUT', `${url}/chunk/${index}`, {
      body: bytes.slice(index * chunkSize, (index + 1) * chunkSize),
      ...options,
    });
  return {
    id: session_id,
    expires_at,
    url,
    put,
    status: (options?: Options) => folder.send('GET', `${url}/status`, options),
    finalize: (options?: Options) => folder.send('POST', `${url}/finalize`, options),
    abort: (options?: Options) => folder.send('DELETE', url, options),
    async putAll() {
      for (let index = 0; index * chunkSize < bytes.length; index++) (await put(index)).ok;
    },
  };
}

/** A session that has all its chunks. */
export async function filledSession(...args: Parameters<typeof openSession>) {
  const session = await openSession(...args);
  await session.putAll();
  return session;
}
