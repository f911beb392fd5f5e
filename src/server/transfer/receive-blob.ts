import { KiB } from '../../protocol/limits.ts';
import { blobPieces, getBlob, storageFault } from '../blobs/bucket.ts';
import { putExactly, putUnsized } from '../blobs/put.ts';
import { releaseBlobKeys } from '../registry/core/garbage.ts';
import type { FolderScope } from '../registry/core/scope.ts';
import { commitUpload } from '../registry/uploads/commit-upload.ts';
import type { Receipt, Upload } from '../registry/uploads/upload.ts';
import type { Incoming, Pieces } from '../streams.ts';
import { type Digest, digestWhile } from './digest.ts';
import { storeBlob } from './store-blob.ts';
import type { Stores } from './stores.ts';

// R2 streams an object only if it is told the length first, and the length of a form's part can only be estimated. If
// the estimate is wrong, the object is padded or cut to it, and then copied to a new key at its true length.

/** Below this size, buffering the bytes costs less than streaming them. */
const STREAM_FROM_BYTES = 256 * KiB;

/** Pads or cuts the pieces to `length` bytes. There is overflow only if the body lacks its final line break. */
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

/** Stores and hashes the bytes, and commits them as the upload that `describe` gives. It may refuse by throwing. */
export async function receiveBlob(
  stores: Stores,
  scope: FolderScope,
  { pieces, likelyBytes = 0 }: Incoming,
  describe: (digest: Digest) => Upload,
): Promise<Receipt> {
  const { bucket } = stores;
  const streams = likelyBytes >= STREAM_FROM_BYTES;
  const overflow: Uint8Array[] = [];

  async function put(key: string): Promise<[Digest, Upload]> {
    const digest = await digestWhile(pieces, (seen) =>
      streams
        ? putExactly(bucket, key, fitted(seen, likelyBytes, overflow), likelyBytes)
        : putUnsized(bucket, key, seen),
    );
    return [digest, describe(digest)];
  }

  const receipt = await storeBlob(stores, put, async (key, [digest, upload]) => {
    const commit = (finalKey: string): Promise<Receipt> =>
      commitUpload(scope, { upload, blob: { key: finalKey, ...digest } });
    if (!streams || digest.bytes === likelyBytes) return commit(key);
    const content = unfitted(bucket, key, Math.min(digest.bytes, likelyBytes), overflow);
    try {
      return await storeBlob(stores, (copy) => putExactly(bucket, copy, content, digest.bytes), commit);
    } finally {
      await releaseBlobKeys(stores.db, [key]).then(stores.startCleanup, () => undefined);
    }
  });
  if (receipt.replaced) stores.startCleanup();
  return receipt;
}
