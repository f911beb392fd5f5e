import { Buffer } from 'node:buffer';
import type { Folder } from './folder.ts';
import { type Answer, type Options, send } from './http.ts';
import { multipart } from './wire.ts';

export const CHUNK = 8 * 1024 * 1024;

export const base64 = (length: number, byte = 1) => Buffer.alloc(length, byte).toString('base64');

/** The server reads none of what is sealed, so any bytes will do. */
export const metadataOf = (size: number, fields = {}) => ({
  ciphertext_size: size,
  plaintext_size: Math.max(size - 48, 0),
  filename: 'report.pdf',
  filename_ct: base64(26),
  filename_nonce: base64(24),
  mime_type: 'application/pdf',
  ...fields,
});

/** A share in one request. */
export function tryToShare(
  owner: Folder,
  content: string | Uint8Array = 'sealed',
  fields = {},
  options: Options = {},
) {
  const metadata = JSON.stringify(metadataOf(content.length, fields));
  const form = multipart([
    ['metadata', metadata],
    ['ciphertext', content],
  ]);
  return owner.send('POST', '/v1/shares', { ...form, ...options });
}

export const tryToBegin = (owner: Folder, size: number, fields = {}, options: Options = {}) =>
  owner.send('POST', '/v1/shares/init', {
    json: metadataOf(size, { total_chunks: Math.ceil(size / CHUNK), ...fields }),
    ...options,
  });

/** The calls on the share that this answer made or began. */
export function shareOf(owner: Folder, answer: Answer) {
  if (answer.status !== 201) throw new Error(`Sharing answered ${answer.status}: ${answer.text}`);
  const token: string = answer.json.share_token;
  const url = `/v1/shares/${token}`;
  return {
    token,
    url,
    expires_at: answer.json.expires_at,
    put: (index: number, body: BodyInit, options: Options = {}) =>
      owner.send('PUT', `${url}/chunks/${index}`, { body, ...options }),
    complete: (options: Options = {}) => owner.send('POST', `${url}/complete`, options),
    abandon: (options: Options = {}) => owner.send('DELETE', `${url}/chunks`, options),
    extend: (ttl: unknown, options: Options = {}) => owner.send('PATCH', url, { json: { ttl }, ...options }),
    revoke: (options: Options = {}) => owner.send('DELETE', url, options),
    meta: (options: Options = {}) => send('GET', `${url}/meta`, options),
    blob: (options: Options = {}) => send('GET', `${url}/blob`, options),
  };
}

export const newShare = async (...args: Parameters<typeof tryToShare>) =>
  shareOf(args[0], await tryToShare(...args));

/** An unfinished share that has its one chunk. */
export async function filledShare(owner: Folder, content = 'sealed', fields = {}) {
  const share = shareOf(owner, await tryToBegin(owner, content.length, fields));
  await share.put(0, content);
  return share;
}

export const sharesOf = async (owner: Folder) => (await owner.send('GET', '/v1/shares')).json;
