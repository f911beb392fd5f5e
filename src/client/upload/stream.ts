import { byteReader } from '../../protocol/byte-reader.ts';
import { saltedHasher } from '../../protocol/hashers.ts';
import { LIMITS, MiB } from '../../protocol/limits.ts';
import { joinPieceHashes, pieceHasher } from '../../protocol/tree-hash.ts';
import { HcfsError } from '../base/errors.ts';
import { inParallel } from '../base/pool.ts';
import { blobHeader, blobSize, randomNonce, sealFrame } from '../crypto/cipher.ts';
import type { FolderContext } from '../files/context.ts';
import type { FileVersion } from '../files/entries.ts';
import { commitUpload, type Destination, signedManifest } from './manifest.ts';
import { abandon, openUpload } from './session.ts';

// A large file in one pass: each frame is read, sealed and sent once, and the manifest follows the last chunk.

export interface Stream {
  sessionId: string;
  nonce: Uint8Array;
  chunkBytes: number;
  /** Of the plaintext, if it is known. */
  size?: number;
  /** The chunks that the server has from an earlier try. They are sealed again only for their hashes. */
  received: Set<number>;
}

/** One is being filled while the others travel. */
const CHUNKS_AT_ONCE = 4;

export const tooLarge = (chunkBytes: number): HcfsError =>
  new HcfsError(
    'payload_too_large',
    `the file is larger than ${(LIMITS.streamChunks * chunkBytes) / MiB / 1024} GiB once encrypted, the limit for one file`,
  );

export async function openStream(
  context: FolderContext,
  destination: Destination,
  chunkBytes: number,
  size?: number,
): Promise<Stream> {
  const sessionId = await openUpload(context, (client, idempotency_key) =>
    client.openStream({
      idempotency_key,
      folder_hash: context.hash,
      path_hash: destination.pathHash,
      base_revision_id: destination.baseRevisionId,
      chunk_size: chunkBytes,
      ciphertext_size: size === undefined ? null : blobSize(size),
    }),
  );
  return { sessionId, nonce: randomNonce(), chunkBytes, size, received: new Set() };
}

type Chunk = [index: number, bytes: Uint8Array<ArrayBuffer>];

/** Nobody else may hold or change the `frames`. */
export async function sendStream(
  context: FolderContext,
  destination: Destination,
  { sessionId, nonce, chunkBytes, size: knownSize, received }: Stream,
  frames: AsyncIterable<Uint8Array>,
  onProgress?: (bytes: number) => void,
): Promise<FileVersion> {
  const salted = saltedHasher(context.connection.account);
  let size = 0;
  async function* blob(): AsyncGenerator<Uint8Array> {
    yield blobHeader(nonce, knownSize ?? 0);
    let index = 0;
    for await (const frame of frames) {
      context.connection.signal?.throwIfAborted();
      salted.update(frame);
      size += frame.length;
      yield sealFrame(context.keys.secret, nonce, index++, frame);
    }
  }

  async function* chunks(): AsyncGenerator<Chunk> {
    const reader = byteReader(blob());
    const next = (): Promise<Uint8Array<ArrayBuffer>> => reader.read(chunkBytes);
    const first = await next();
    if (knownSize !== undefined) yield [0, first];
    for (
      let [index, chunk] = [1, await next()];
      chunk.length > 0;
      [index, chunk] = [index + 1, await next()]
    ) {
      if (index === LIMITS.streamChunks) throw tooLarge(chunkBytes);
      yield [index, chunk];
    }
    if (knownSize !== undefined) return;
    // The header counts the frames, so where their number was not known, its chunk goes last.
    first.set(blobHeader(nonce, size));
    yield [0, first];
  }

  const hashes: string[] = [];
  let sent = 0;
  await inParallel(chunks(), CHUNKS_AT_ONCE, async ([index, chunk]) => {
    const piece = pieceHasher(index * chunkBytes);
    piece.update(chunk);
    hashes[index] = piece.hex();
    if (!received.has(index)) await context.client.putChunk(sessionId, index, chunk, hashes[index]);
    sent += chunk.length;
    onProgress?.(Math.min(sent, size));
  });
  const facts = { size, saltedHash: salted.hex(), ciphertextHash: joinPieceHashes(hashes) };
  const manifest = await signedManifest(context, destination, facts);
  return commitUpload(context, destination, facts, (client) => client.finalizeStream(sessionId, manifest));
}

/** What cannot be read again cannot be resumed. */
export async function streamUnsized(
  context: FolderContext,
  destination: Destination,
  frames: AsyncIterable<Uint8Array>,
  chunkBytes: number,
  onProgress?: (bytes: number) => void,
): Promise<FileVersion> {
  const stream = await openStream(context, destination, chunkBytes);
  return sendStream(context, destination, stream, frames, onProgress).catch(async (error: unknown) => {
    await abandon(context, stream.sessionId);
    throw error;
  });
}
