import { ProtocolError } from '../../protocol/errors.ts';
import { type Pieces, readPieces } from '../streams.ts';

/** For a failed call to R2, which does not mean that data is lost. Only a missing blob is an inconsistency. */
export const storageFault = (cause: unknown): ProtocolError =>
  new ProtocolError('storage_unavailable', 'The blob store failed. Try again.', { cause });

/** Runs one call to R2, and wraps its failure so that it differs from a failure of the stream being stored. */
export async function r2<Result>(call: () => Promise<Result>): Promise<Result> {
  try {
    return await call();
  } catch (cause) {
    throw storageFault(cause);
  }
}

export interface ByteRange {
  offset: number;
  length: number;
}

export const getBlob = (bucket: R2Bucket, key: string, range?: ByteRange): Promise<R2ObjectBody | null> =>
  r2(() => bucket.get(key, { range }));

export const putBytes = (bucket: R2Bucket, key: string, bytes: Uint8Array): Promise<unknown> =>
  r2(() => bucket.put(key, bytes));

export const getBytes = (bucket: R2Bucket, key: string): Promise<Uint8Array | undefined> =>
  r2(async () => (await bucket.get(key))?.bytes());

/** How many calls Cloudflare lets one request have in flight at once. */
export const CALLS_AT_ONCE = 6;

export const headBlob = (bucket: R2Bucket, key: string): Promise<R2Object | null> =>
  r2(() => bucket.head(key));

export async function* blobPieces(object: R2ObjectBody): Pieces {
  try {
    yield* readPieces(object.body, object.size);
  } catch (cause) {
    throw storageFault(cause);
  }
}

/** The most keys that one delete takes. */
export const KEYS_PER_DELETE = 1000;

export async function deleteBlobs(bucket: R2Bucket, keys: string[]): Promise<void> {
  if (keys.length > 0) await r2(() => bucket.delete(keys));
}

export const listBlobs = (bucket: R2Bucket, after: string, limit: number): Promise<R2Objects> =>
  r2(() => bucket.list({ startAfter: after || undefined, limit }));
