import { hasher, saltedHasher } from '../../protocol/hashers.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { pathHash, splitPath } from '../../protocol/paths.ts';
import type { Attributes } from '../crypto/attributes.ts';
import { blobHeader, randomNonce, sealFrame } from '../crypto/cipher.ts';
import { HcfsError } from '../errors.ts';
import { type Content, type ContentSource, readFrames, sourceOf } from './content.ts';
import { checkedPath, type FolderContext, settleWrite } from './context.ts';
import { type FileVersion, isReadable, openEntry } from './files.ts';
import { findEntry } from './listing.ts';
import { commitUpload, type Destination, destinationOf, signedManifest } from './manifest.ts';
import { CHUNK_BYTES, type SessionOptions, uploadInSession } from './session.ts';

export interface UploadOptions extends SessionOptions {
  /** The revision to replace. Without it the path must be free; otherwise the error is `conflict`. */
  replaces?: FileVersion;
  /** Hides this file's name, as `hideNames` does for all. */
  hideName?: boolean;
  /** Stored sealed. Without them, the file has none from now on. */
  attributes?: Attributes;
}

async function uploadAtOnce(
  context: FolderContext,
  destination: Destination,
  source: ContentSource,
): Promise<FileVersion> {
  const nonce = randomNonce();
  const salted = saltedHasher(context.connection.account);
  const pieces = [blobHeader(nonce, source.size)];
  for await (const [index, frame] of readFrames(source, context.connection.signal)) {
    salted.update(frame);
    pieces.push(sealFrame(context.keys.secret, nonce, index, frame));
  }
  const ciphertext = hasher();
  for (const piece of pieces) ciphertext.update(piece);
  const facts = { size: source.size, saltedHash: salted.hex(), ciphertextHash: ciphertext.hex() };
  const manifest = await signedManifest(context, destination, facts);
  const blob = new Blob(pieces as Uint8Array<ArrayBuffer>[]);
  return commitUpload(context, destination, facts, (client) => client.upload(manifest, blob));
}

export async function uploadFile(
  folder: FolderContext,
  path: string,
  content: Content,
  options: UploadOptions,
): Promise<FileVersion> {
  const context = options.hideName ? { ...folder, hideNames: true } : folder;
  const destination = { ...destinationOf(context, path, options.replaces), attributes: options.attributes };
  if (options.replaces && options.replaces.path !== destination.path) {
    throw new HcfsError('invalid_argument', `an upload to ${path} cannot replace ${options.replaces.path}`);
  }
  const source = sourceOf(content);
  const version =
    source.size > (options.chunkBytes ?? CHUNK_BYTES)
      ? await uploadInSession(context, destination, source, options)
      : await uploadAtOnce(context, destination, source);
  options.onProgress?.(source.size);
  return version;
}

/** A plain upload is one request with no precondition, so it is held whole and the last writer wins. */
export async function uploadPlainFile(
  context: FolderContext,
  path: string,
  content: Content,
): Promise<FileVersion> {
  const relativePath = checkedPath(path);
  const source = sourceOf(content);
  if (context.hideNames) throw new HcfsError('invalid_argument', 'a plain file cannot have a hidden name');
  if (source.size > LIMITS.uploadBytes) {
    throw new HcfsError('payload_too_large', 'the file is larger than 100 MB, the limit for a plain file');
  }
  const salted = saltedHasher(context.connection.account);
  const pieces: Blob[] = [];
  for await (const [, frame] of readFrames(source, context.connection.signal)) {
    salted.update(frame);
    pieces.push(new Blob([frame]));
  }
  const saltedHash = salted.hex();

  // The answer to a plain upload names no revision, so the file is looked up after a success too.
  async function look(): Promise<FileVersion | undefined> {
    const entry = await findEntry(context, pathHash(relativePath));
    const file = entry && openEntry({ ...context, allowPlain: true }, entry);
    return file && isReadable(file) && !file.encrypted && file.saltedHash === saltedHash ? file : undefined;
  }
  const upload = {
    folder_hash: context.hash,
    relative_path: relativePath,
    file_name: splitPath(relativePath).leaf,
    file: new Blob(pieces),
  };
  const stored = await settleWrite(context, (client) => client.uploadPlain(upload).then(look), look);
  if (!stored) throw new HcfsError('conflict', `${path} was changed by someone else as it was stored`);
  return stored;
}
