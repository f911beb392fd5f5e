import { type ByteReader, byteReader } from '../../protocol/byte-reader.ts';
import { hasher, saltedHasher } from '../../protocol/hashers.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { isStreamChunkSize } from '../../protocol/schemas/uploads.ts';
import { HcfsError } from '../base/errors.ts';
import type { Attributes } from '../crypto/attributes.ts';
import {
  blobHeader,
  blobSize,
  FRAME_BYTES,
  largestPlaintext,
  randomNonce,
  sealFrame,
} from '../crypto/cipher.ts';
import { type Content, type ContentSource, readFrames, sourceOf } from '../files/content.ts';
import { type FolderContext, supports } from '../files/context.ts';
import type { FileVersion } from '../files/entries.ts';
import { type BlobFacts, commitUpload, type Destination, destinationOf, signedManifest } from './manifest.ts';
import { CHUNK_BYTES, isSessionCheckpoint, type SessionOptions, uploadInSession } from './session.ts';
import { streamUnsized } from './stream.ts';
import { streamSource } from './stream-resume.ts';

export interface UploadOptions extends SessionOptions {
  /** The revision to replace. Without it the path must be free; otherwise the error is `conflict`. */
  replaces?: FileVersion;
  /** Hides this file's name, as `hideNames` does for all. */
  hideName?: boolean;
  /** Stored sealed. Without them, the file has none from now on. */
  attributes?: Attributes;
}

/** Where an upload goes, and the context that it goes in. */
export function aim(
  folder: FolderContext,
  path: string,
  options: UploadOptions,
): { context: FolderContext; destination: Destination } {
  const context = options.hideName ? { ...folder, hideNames: true } : folder;
  const destination = { ...destinationOf(context, path, options.replaces), attributes: options.attributes };
  if (options.replaces && options.replaces.path !== destination.path) {
    throw new HcfsError('invalid_argument', `an upload to ${path} cannot replace ${options.replaces.path}`);
  }
  return { context, destination };
}

export async function sealWhole(
  context: FolderContext,
  source: ContentSource,
): Promise<{ facts: BlobFacts; pieces: Uint8Array[] }> {
  const nonce = randomNonce();
  const salted = saltedHasher(context.connection.account);
  const pieces = [blobHeader(nonce, source.size)];
  for await (const [index, frame] of readFrames(source, context.connection.signal)) {
    salted.update(frame);
    pieces.push(sealFrame(context.keys.secret, nonce, index, frame));
  }
  const ciphertext = hasher();
  for (const piece of pieces) ciphertext.update(piece);
  return { facts: { size: source.size, saltedHash: salted.hex(), ciphertextHash: ciphertext.hex() }, pieces };
}

async function uploadAtOnce(
  context: FolderContext,
  destination: Destination,
  source: ContentSource,
): Promise<FileVersion> {
  const { facts, pieces } = await sealWhole(context, source);
  const manifest = await signedManifest(context, destination, facts);
  const blob = new Blob(pieces as Uint8Array<ArrayBuffer>[]);
  return commitUpload(context, destination, facts, (client) => client.upload(manifest, blob));
}

export async function largestFile(context: FolderContext): Promise<number> {
  const streams = await supports(context, 'stream_uploads');
  return largestPlaintext(streams ? LIMITS.streamChunks * LIMITS.chunkBytes : LIMITS.sessionBytes);
}

async function uploadSized(
  context: FolderContext,
  destination: Destination,
  source: ContentSource,
  options: UploadOptions,
): Promise<FileVersion> {
  const { chunkBytes = CHUNK_BYTES, checkpoint } = options;
  if (source.size <= chunkBytes) return uploadAtOnce(context, destination, source);
  // Only HCFS's own sessions take chunks of any size, and can go on from a checkpoint of the first release.
  const needsSession =
    !isStreamChunkSize(chunkBytes) ||
    (isSessionCheckpoint(checkpoint) && blobSize(source.size) <= LIMITS.sessionBytes);
  const streams = !needsSession && (await supports(context, 'stream_uploads'));
  return (streams ? streamSource : uploadInSession)(context, destination, source, options);
}

/** A cancel must not wait for a producer that has nothing to give. */
const untilAborted = <Piece>(pieces: AsyncIterator<Piece>, signal?: AbortSignal): AsyncIterator<Piece> => ({
  next: () =>
    new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const onAbort = (): void => reject(signal?.reason);
      signal?.addEventListener('abort', onAbort);
      pieces
        .next()
        .then(resolve, reject)
        .finally(() => signal?.removeEventListener('abort', onAbort));
    }),
});

/** Content that ends within its first chunk has a size after all. */
async function uploadUnsized(
  context: FolderContext,
  destination: Destination,
  stream: AsyncIterable<Uint8Array>,
  options: UploadOptions,
): Promise<FileVersion> {
  const { chunkBytes = LIMITS.chunkBytes, onProgress } = options;
  if (!isStreamChunkSize(chunkBytes))
    throw new HcfsError(
      'invalid_argument',
      'for a stream, chunkBytes must be a power of two from 1 KiB to 16 MiB',
    );
  const pieces = stream[Symbol.asyncIterator]();
  const reader = byteReader(untilAborted(pieces, context.connection.signal));
  try {
    const head = await reader.read(Math.max(chunkBytes, FRAME_BYTES));
    if (head.length < Math.max(chunkBytes, FRAME_BYTES))
      return await uploadSized(context, destination, sourceOf(head), { onProgress });
    if (!(await supports(context, 'stream_uploads'))) {
      throw new HcfsError('unsupported', 'this server takes no large content of unknown length; upgrade it');
    }
    return await streamUnsized(context, destination, framesOf(head, reader), chunkBytes, onProgress);
  } finally {
    // Not awaited: a stream that is waiting for its producer would hold the error up.
    pieces.return?.().catch(() => {});
  }
}

async function* framesOf(head: Uint8Array, rest: ByteReader): AsyncGenerator<Uint8Array> {
  for (let start = 0; start < head.length; start += FRAME_BYTES)
    yield head.subarray(start, start + FRAME_BYTES);
  for (let frame = await rest.read(FRAME_BYTES); frame.length > 0; frame = await rest.read(FRAME_BYTES))
    yield frame;
}

export async function uploadFile(
  folder: FolderContext,
  path: string,
  content: Content | AsyncIterable<Uint8Array>,
  options: UploadOptions,
): Promise<FileVersion> {
  const { context, destination } = aim(folder, path, options);
  const version =
    Symbol.asyncIterator in content
      ? await uploadUnsized(context, destination, content, options)
      : await uploadSized(context, destination, sourceOf(content), options);
  options.onProgress?.(version.size);
  return version;
}
