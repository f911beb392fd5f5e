import { saltedHasher } from '../../protocol/hashers.ts';
import { LIMITS, MiB } from '../../protocol/limits.ts';
import { joinPieceHashes, pieceHasher } from '../../protocol/tree-hash.ts';
import { HcfsError } from '../base/errors.ts';
import { blobHeader, blobSize, randomNonce, sealFrames } from '../crypto/cipher.ts';
import type { FileVersion } from '../files/entries.ts';
import { observed } from '../files/pieces.ts';
import type { Plan } from './checkpoint.ts';
import { commitUpload, signedManifest } from './manifest.ts';
import { abandon, type Chunk, cutIntoChunks, isHopeless, openUpload, sendChunks } from './send.ts';

// A large file in one reading: each frame is read, sealed and sent once, and the manifest follows the last chunk.

/** It has no `source` if the content can be read only once, and its size is then unknown. */
type StreamPlan = Omit<Plan, 'source'> & Partial<Plan>;

export interface Stream {
  sessionId: string;
  nonce: Uint8Array;
  /** The chunks that the server has from an earlier try. They are sealed again only for their hashes. */
  received: Set<number>;
  /** Those of its checkpoint. While there is none, no later try knows the stream. */
  pins: string[];
}

export const tooLarge = (chunkBytes: number): HcfsError =>
  new HcfsError(
    'payload_too_large',
    `the file is larger than ${(LIMITS.streamChunks * chunkBytes) / MiB / 1024} GiB once encrypted, the limit for one file`,
  );

export async function openStream({ context, destination, source, chunkBytes }: StreamPlan): Promise<Stream> {
  const sessionId = await openUpload(context, (client, idempotency_key) =>
    client.openStream({
      idempotency_key,
      folder_hash: context.hash,
      path_hash: destination.pathHash,
      base_revision_id: destination.baseRevisionId,
      chunk_size: chunkBytes,
      ciphertext_size: source ? blobSize(source.size) : null,
    }),
  );
  return { sessionId, nonce: randomNonce(), received: new Set(), pins: [] };
}

/** Nobody else may hold or change the `frames`. After a failure, the stream stays open only if it can be resumed. */
export async function sendStream(
  { context, destination, source, chunkBytes, options }: StreamPlan,
  { sessionId, nonce, received, pins }: Stream,
  frames: AsyncIterable<Uint8Array>,
): Promise<FileVersion> {
  const salted = saltedHasher(context.connection.account);
  let size = 0;
  const hashed = observed(frames, (frame) => {
    context.connection.signal?.throwIfAborted();
    salted.update(frame);
    size += frame.length;
  });
  const blob = sealFrames(context.keys.secret, nonce, source?.size ?? 0, hashed);

  // The header counts the frames, so where their number is not known, its chunk is sent last.
  async function* headerLast(): AsyncGenerator<Chunk> {
    let first = new Uint8Array();
    for await (const [index, chunk] of cutIntoChunks(blob, chunkBytes)) {
      if (index === LIMITS.streamChunks) throw tooLarge(chunkBytes);
      if (index === 0) first = chunk;
      else yield [index, chunk];
    }
    first.set(blobHeader(nonce, size));
    yield [0, first];
  }

  const hashes: string[] = [];
  async function put(index: number, chunk: Uint8Array<ArrayBuffer>): Promise<void> {
    const piece = pieceHasher(index * chunkBytes);
    piece.update(chunk);
    hashes[index] = piece.hex();
    if (!received.has(index)) await context.client.putChunk(sessionId, index, chunk, hashes[index]);
  }

  try {
    const chunks = source ? cutIntoChunks(blob, chunkBytes, blobSize(source.size)) : headerLast();
    await sendChunks(chunks, put, (sent) => options.onProgress?.(Math.min(sent, size)));
    const facts = { size, saltedHash: salted.hex(), ciphertextHash: joinPieceHashes(hashes) };
    const manifest = await signedManifest(context, destination, facts);
    return await commitUpload(context, destination, facts, (client) =>
      client.finalizeStream(sessionId, manifest),
    );
  } catch (error) {
    if (isHopeless(error) || !options.onCheckpoint || pins.length === 0) await abandon(context, sessionId);
    throw error;
  }
}
