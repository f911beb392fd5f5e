import { ProtocolError } from '../../protocol/errors.ts';
import { putExactly } from '../blobs/put.ts';
import { commitChunk, type Session, sessionFinalized } from '../registry/uploads/sessions.ts';
import type { Pieces } from '../streams.ts';
import { storeBlob } from './store-blob.ts';
import type { Stores } from './stores.ts';

const chunkLength = ({ chunk_size, ciphertext_size }: Session, index: number): number =>
  Math.min(chunk_size, ciphertext_size - index * chunk_size);

async function* exactly(pieces: Pieces, length: number, index: number): Pieces {
  const wrongLength = (got: string): ProtocolError =>
    new ProtocolError('invalid_manifest', `chunk ${index}: expected ${length} bytes, got ${got}`);
  let bytes = 0;
  for await (const piece of pieces) {
    bytes += piece.length;
    if (bytes > length) throw wrongLength('more');
    yield piece;
  }
  if (bytes < length) throw wrongLength(`${bytes}`);
}

/** Every write takes a new key, so a bad or broken one leaves the chunk that was there. */
export async function receiveChunk(
  stores: Stores,
  session: Session,
  index: number,
  body: Pieces,
): Promise<void> {
  if (session.receipt) throw sessionFinalized();
  if (index >= session.chunk_count) {
    const message = `index: the session has chunks 0 to ${session.chunk_count - 1}, got ${index}`;
    throw new ProtocolError('invalid_manifest', message);
  }
  const length = chunkLength(session, index);
  const replaced = await storeBlob(
    stores,
    (key) => putExactly(stores.bucket, key, exactly(body, length, index), length),
    (key) => commitChunk(stores.db, session.id, index, key),
  );
  if (replaced) stores.hurryCleanup();
}
