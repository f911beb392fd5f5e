import { Buffer } from 'node:buffer';
import { blake3 } from '@noble/hashes/blake3.js';

// Builds requests from the protocol's description alone, sharing no code with the server or the client.

export const bytesOf = (content: string | Uint8Array) =>
  typeof content === 'string' ? new TextEncoder().encode(content) : content;
export const hex = (bytes: ArrayLike<number>) => Buffer.from(bytes).toString('hex');
export const unhex = (text: string) => [...Buffer.from(text, 'hex')];
export const hashOf = (content: string | Uint8Array) => [...blake3(bytesOf(content))];
export const fileIdOf = (path: string) => hex(hashOf(path));

let keys: { privateKey: CryptoKey; signing_key: number[] } | undefined;

export async function signed(text: string) {
  if (!keys) {
    const pair = await crypto.subtle.generateKey('Ed25519', true, ['sign', 'verify']);
    const signing_key = [...new Uint8Array(await crypto.subtle.exportKey('raw', pair.publicKey))];
    keys ??= { privateKey: pair.privateKey, signing_key };
  }
  const signature = [...new Uint8Array(await crypto.subtle.sign('Ed25519', keys.privateKey, bytesOf(text)))];
  return { signature, signing_key: keys.signing_key };
}

export function signedRenames(renames: { old_path_hash: number[]; new_path_hash: number[] }[]) {
  const pairs = renames.map((entry) => `${hex(entry.old_path_hash)}:${hex(entry.new_path_hash)}`).sort();
  return signed(
    `I hereby declare that I am renaming the following files on HCFS with the understanding that I have read and agree to the Terms of Service: ${pairs.join(',')}`,
  );
}

export async function signedContent(ciphertext_hash: string) {
  const text = `I here by declare that the file with hash ${ciphertext_hash} that i am uploading is in par with the ToS of the provider`;
  return { ciphertext_hash, ...(await signed(text)) };
}

/** The entry that moves a listed file to `path`. */
export const moveTo = (file: { path_hash: number[]; revision_id: number[] }, path: string, fields = {}) => ({
  old_path_hash: file.path_hash,
  new_path_hash: hashOf(path),
  new_encrypted_path: [],
  new_relative_path: path,
  base_revision_id: file.revision_id,
  ...fields,
});

export const BOUNDARY = 'boundary-7f3a';

export type FormPart = [name: string, content: string | Uint8Array, filename?: string];

export function multipart(parts: FormPart[]) {
  const pieces = parts.flatMap(([name, content, filename]) => [
    `--${BOUNDARY}\r\nContent-Disposition: form-data; name="${name}"${filename === undefined ? '' : `; filename="${filename}"`}\r\n\r\n`,
    content,
    '\r\n',
  ]);
  return {
    headers: { 'Content-Type': `multipart/form-data; boundary=${BOUNDARY}` },
    body: new Uint8Array(Buffer.concat([...pieces, `--${BOUNDARY}--\r\n`].map(bytesOf))),
  };
}

/** A listed file, as a restore or a purge names it. */
export const seen = (file: { id: string; revision_id: number[] }, deleted = false) => ({
  id: file.id,
  base_revision_id: hex(file.revision_id),
  deleted,
});

export function signedRestore(folderHash: string, entries) {
  const list = entries.map((entry) =>
    [entry.id, entry.base_revision_id, entry.deleted, entry.version].join(':'),
  );
  return signed(`I am restoring these files of the folder ${folderHash}: ${list.join(',')}`);
}
