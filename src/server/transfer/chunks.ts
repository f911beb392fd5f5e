import type { ProtocolError } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { pieceHasher } from '../../protocol/tree-hash.ts';
import { putExactly } from '../blobs/put.ts';
import { invalidBody } from '../invalid.ts';
import { commitChunk } from '../registry/uploads/commit-chunk.ts';
import { type ReceivingSession, sessionFinalized } from '../registry/uploads/sessions.ts';
import type { Pieces } from '../streams.ts';
import { digestWhile } from './digest.ts';
import { storeBlob } from './store-blob.ts';
import type { Stores } from './stores.ts';

/** The hash and size that the client declares for a chunk of a stream. */
export interface DeclaredChunk {
  hash: string;
  bytes: number;
}

function chunkLength(
  { chunk_size, chunk_count, ciphertext_size }: ReceivingSession,
  index: number,
  declared?: DeclaredChunk,
): number {
  const count = chunk_count || LIMITS.streamChunks;
  if (index >= count) throw invalidBody(`index: the session has chunks 0 to ${count - 1}, got ${index}`);
  if (chunk_count > 0) return Math.min(chunk_size, ciphertext_size - index * chunk_size);
  if (declared && declared.bytes > 0 && declared.bytes <= chunk_size) return declared.bytes;
  throw invalidBody(`X-Chunk-Bytes: expected from 1 to ${chunk_size}`);
}

export async function* exactly(pieces: Pieces, length: number, what: string): Pieces {
  const wrongLength = (got: string): ProtocolError =>
    invalidBody(`${what}: expected ${length} bytes, got ${got}`);
  let bytes = 0;
  for await (const piece of pieces) {
    bytes += piece.length;
    if (bytes > length) throw wrongLength('more');
    yield piece;
  }
  if (bytes < length) throw wrongLength(`${bytes}`);
}

/** Each write uses a new key, so an invalid or interrupted one does not damage the chunk that was there. */
export async function receiveChunk(
  stores: Stores,
  session: ReceivingSession,
  index: number,
  body: Pieces,
  declared?: DeclaredChunk,
): Promise<void> {
  if (session.receipt) throw sessionFinalized();
  const length = chunkLength(session, index, declared);
  async function put(key: string): Promise<void> {
    const store = (pieces: Pieces): Promise<void> => putExactly(stores.bucket, key, pieces, length);
    const pieces = exactly(body, length, `chunk ${index}`);
    if (!declared) return store(pieces);
    const { hash } = await digestWhile(pieces, store, pieceHasher(index * session.chunk_size));
    if (hash !== declared.hash)
      throw invalidBody(`X-Chunk-Hash: does not match the ${length} bytes of chunk ${index}`);
  }
  const chunk = { position: index, bytes: length, hash: declared?.hash ?? null };
  const replaced = await storeBlob(stores, put, (blob_key) =>
    commitChunk(stores.db, session, { ...chunk, blob_key }),
  );
  if (replaced) stores.startCleanup();
}
