import { KiB } from '../../protocol/limits.ts';
import { blobPieces, getBlob, storageFault } from '../blobs/bucket.ts';
import { putExactly, putUnsized } from '../blobs/put.ts';
import { releaseBlobKeys } from '../registry/core/garbage.ts';
import type { Incoming, Pieces } from '../streams.ts';
import { type Digest, digestWhile } from './digest.ts';
import { storeBlob } from './store-blob.ts';
import type { Stores } from './stores.ts';

// R2 streams an object only if it is told the length first, and a form's part has no more than a likely one.
// Where that proves wrong, the object is filled up or cut to it, and then copied at its true length.

/** Below this, holding the bytes costs less than a stream does. */
const STREAM_FROM_BYTES = 256 * KiB;

/** Gives exactly `length` bytes. More than that can come only where the body lacks its last line break. */
async function* fitted(pieces: Pieces, length: number, overflow: Uint8Array[]): Pieces {
  let left = length;
  for await (const piece of pieces) {
    if (piece.length > left) overflow.push(piece.slice(left));
    if (left > 0) yield piece.subarray(0, left);
    left = Math.max(left - piece.length, 0);
  }
  for (; left > 0; left -= STREAM_FROM_BYTES) yield new Uint8Array(Math.min(left, STREAM_FROM_BYTES));
}

async function* unfitted(bucket: R2Bucket, key: string, length: number, overflow: Uint8Array[]): Pieces {
  const object = length > 0 ? await getBlob(bucket, key, { offset: 0, length }) : undefined;
  if (object === null) throw storageFault(new Error('an object that was just put is gone'));
  if (object) yield* blobPieces(object);
  yield* overflow;
}

/** Stores and hashes the bytes. `judge` may refuse them, and what it gives goes to `commit`. */
export function receiveBlob<Judged, Result>(
  stores: Stores,
  { pieces, likelyBytes = 0 }: Incoming,
  judge: (digest: Digest) => Judged,
  commit: (key: string, digest: Digest, judged: Judged) => Promise<Result>,
): Promise<Result> {
  const { bucket } = stores;
  const streams = likelyBytes >= STREAM_FROM_BYTES;
  const overflow: Uint8Array[] = [];

  async function put(key: string): Promise<[Digest, Judged]> {
    const digest = await digestWhile(pieces, (seen) =>
      streams
        ? putExactly(bucket, key, fitted(seen, likelyBytes, overflow), likelyBytes)
        : putUnsized(bucket, key, seen),
    );
    return [digest, judge(digest)];
  }

  return storeBlob(stores, put, async (key, [digest, judged]) => {
    if (!streams || digest.bytes === likelyBytes) return commit(key, digest, judged);
    const content = unfitted(bucket, key, Math.min(digest.bytes, likelyBytes), overflow);
    try {
      return await storeBlob(
        stores,
        (copy) => putExactly(bucket, copy, content, digest.bytes),
        (copy) => commit(copy, digest, judged),
      );
    } finally {
      await releaseBlobKeys(stores.db, [key]).then(stores.hurryCleanup, () => undefined);
    }
  });
}
