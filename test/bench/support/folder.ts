import { randomBytes } from 'node:crypto';
import { blobSize } from '../../../src/client/crypto/cipher.ts';
import { folderHashOf } from '../../../src/client/crypto/keys.ts';
import { openFolder } from '../../../src/client/index.ts';
import { MiB } from '../../../src/protocol/limits.ts';
import type { Seed } from '../../support/seed.ts';
import { hashOf, hex, moveTo, multipart, signedContent, signedRenames } from '../../support/wire.ts';
import vectors from '../../vectors.json' with { type: 'json' };
import { ask, jsonBody, type Prepared } from './http.ts';
import { ADMIN, type Runtime } from './runtime.ts';

/** Stands for an encrypted path, which the server cannot tell from noise of the same length. */
const sealed = (path: string): number[] => [...randomBytes(blobSize(path.length))];
const leafOf = (path: string): string => path.slice(path.lastIndexOf('/') + 1);

export const PHRASE = vectors.recovery_phrase;
export const LABEL = 'default';

export const CHUNK_BYTES = 8 * MiB;

/** Of a seeded file's path. */
export const SEALED_BYTES = blobSize('d0/file-10000.txt'.length);

/** An entry of /rename_files with all that our client sends. */
export const sealedMove = (file, path: string) =>
  moveTo(file, path, { new_encrypted_path: sealed(path), new_file_name: leafOf(path) });

export const asAdmin = ({ url }: Runtime, method: string, path: string, json?: object): Prepared => ({
  method,
  url: url + path,
  headers: ADMIN,
  body: json && jsonBody(json),
});

export type Folder = Awaited<ReturnType<typeof newFolder>>;

/** Registers a folder of a new account, with a real token, and builds its requests without sending them. */
export async function newFolder(
  runtime: Runtime,
  seed?: Partial<Seed> & { files: number },
  label = 'Documents',
) {
  // As long as an SS58 address, as every row holds one.
  const account = randomBytes(24).toString('hex');
  const hash = folderHashOf(label);
  const ids = { ss58_address: account, folder_hash: hash };
  const { token } = await ask(asAdmin(runtime, 'POST', '/admin/tokens', { ss58_address: account }));

  const request = (method: string, path: string, body?: Uint8Array, headers = {}): Prepared => ({
    method,
    url: runtime.url + path,
    headers: { Authorization: `Bearer ${token}`, ...headers },
    body,
  });
  const json = (method: string, path: string, fields = {}, headers = {}): Prepared =>
    request(method, path, jsonBody({ ...ids, ...fields }), headers);
  const get = (route: string, rest = ''): Prepared => request('GET', `/${route}/${account}/${hash}${rest}`);

  const manifest = async (path: string, content: Uint8Array) => ({
    ...ids,
    ...(await signedContent(hex(hashOf(content)))),
    size_bytes: content.length,
    timestamp: Math.floor(Date.now() / 1000),
    path_hash: hashOf(path),
    salted_hash: [...randomBytes(32)],
    revision_seq: 1,
    base_revision_id: null,
    encrypted_path: sealed(path),
    file_name: leafOf(path),
    relative_path: path,
  });

  async function upload(path: string, content: Uint8Array, fields = {}): Promise<Prepared> {
    const { body, headers } = multipart([
      ['manifest', JSON.stringify({ ...(await manifest(path, content)), ...fields })],
      ['ciphertext', content],
    ]);
    return request('POST', '/upload', body, headers);
  }

  const openSession = async (path: string, content: Uint8Array): Promise<Prepared> =>
    json('POST', '/upload/session', {
      manifest: await manifest(path, content),
      chunk_count: Math.ceil(content.length / CHUNK_BYTES),
      chunk_size: CHUNK_BYTES,
      ciphertext_size: content.length,
    });

  const rename = async (renames, fields = {}): Promise<Prepared> =>
    json('POST', '/rename_files', { renames, ...(await signedRenames(renames)), ...fields });

  /** The entries of `count` files in a row, from `offset`. */
  async function list(offset: number, count: number) {
    const files = [];
    while (files.length < count) {
      const page = await ask(
        get('get_state', `?offset=${offset + files.length}&limit=${count - files.length}`),
      );
      if (page.files.length === 0) throw new Error(`the folder holds only ${page.total_count} files`);
      files.push(...page.files);
    }
    return files;
  }

  await ask(json('POST', '/register_folder', { label }));
  if (seed)
    await runtime.seedFolder(runtime.db, { account, folderHash: hash, sealedBytes: SEALED_BYTES, ...seed });
  return {
    runtime,
    account,
    hash,
    ids,
    token,
    request,
    json,
    get,
    manifest,
    upload,
    openSession,
    rename,
    list,
  };
}

/** The folder that the command line and the library use unless told otherwise. */
export const newDefaultFolder = (runtime: Runtime, seed?: Parameters<typeof newFolder>[1]): Promise<Folder> =>
  newFolder(runtime, seed, LABEL);

export const libraryFolder = ({ runtime, account, token }: Folder) =>
  openFolder({ server: runtime.url, account, token, phrase: PHRASE });
