import type { ByteReader } from '../../protocol/byte-reader.ts';
import { ProtocolError } from '../../protocol/errors.ts';
import { hasher } from '../../protocol/hashers.ts';
import { nameProblem, pathProblem } from '../../protocol/paths.ts';
import type { BatchEntry } from '../../protocol/schemas/batches.ts';
import { CALLS_AT_ONCE, putBytes } from '../blobs/bucket.ts';
import { invalidBody } from '../invalid.ts';
import { releaseBlobKeys, reserveBlobKeys } from '../registry/core/garbage.ts';
import type { FolderScope } from '../registry/core/scope.ts';
import { commitUploads } from '../registry/uploads/commit-upload.ts';
import type { Receipt, StoredUpload } from '../registry/uploads/upload.ts';
import { checkDigest } from './digest.ts';
import type { Stores } from './stores.ts';
import { uploadOf } from './upload.ts';

// A batch takes one reservation, one put for each blob, and one commit. As in store-blob.ts, a key whose put threw
// stays reserved, since the object may still arrive. Every other uncommitted key becomes due garbage at once.

/** Validates one entry. An error that it throws refuses only that entry. */
function validateEntry(entry: BatchEntry, key: string, bytes: Uint8Array, taken: Set<string>): StoredUpload {
  const { relative_path: path, file_name: name } = entry;
  const [badPath, badName] = [path != null && pathProblem(path), name != null && nameProblem(name)];
  if (badPath) throw invalidBody(`relative_path: ${badPath}`);
  if (badName) throw invalidBody(`file_name: ${badName}`);
  const content = hasher();
  content.update(bytes);
  const digest = checkDigest({ hash: content.hex(), bytes: bytes.length }, entry.ciphertext_hash);
  if (taken.has(entry.path_hash)) throw new ProtocolError('conflict', 'An earlier entry has this path_hash.');
  taken.add(entry.path_hash);
  const upload = uploadOf({
    ...entry,
    relative_path: path?.normalize('NFC'),
    file_name: name?.normalize('NFC'),
  });
  return { upload, blob: { key, ...digest } };
}

type Arrival = StoredUpload | ProtocolError;

/** Stores the blobs, and fills `arrivals` by position. No put is still running when it returns or throws. */
async function putAll(
  bucket: R2Bucket,
  entries: BatchEntry[],
  keys: string[],
  blobs: ByteReader,
  arrivals: Arrival[],
): Promise<void> {
  const taken = new Set<string>();
  const underWay = new Set<Promise<unknown>>();
  // The buffers of finished puts are reused, because V8 is slow to collect them.
  const spareBuffers: ArrayBuffer[] = [];
  async function put(position: number, entry: BatchEntry, bytes: Uint8Array<ArrayBuffer>): Promise<void> {
    try {
      const stored = validateEntry(entry, keys[position] ?? '', bytes, taken);
      await putBytes(bucket, stored.blob.key, bytes);
      arrivals[position] = stored;
      spareBuffers.push(bytes.buffer);
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
      arrivals[position] = error;
    }
  }
  try {
    for (const [position, entry] of entries.entries()) {
      if (underWay.size === CALLS_AT_ONCE) await Promise.race(underWay);
      const bytes = await blobs.read(entry.ciphertext_size, spareBuffers.pop());
      if (bytes.length < entry.ciphertext_size)
        throw invalidBody(`The body ends within the blob of files[${position}].`);
      const done: Promise<unknown> = put(position, entry, bytes).then(() => underWay.delete(done));
      underWay.add(done);
    }
    if ((await blobs.read(1)).length > 0) throw invalidBody('The body goes on after the last blob.');
  } finally {
    await Promise.all(underWay);
  }
}

const isFault = (arrival: Arrival | undefined): boolean =>
  arrival instanceof ProtocolError && arrival.status >= 500;
const isStored = (arrival: Arrival | undefined): arrival is StoredUpload =>
  arrival !== undefined && 'blob' in arrival;

/** Gives a receipt or a refusal for each entry. If the body is not whole, it stores none. */
export async function uploadBatch(
  stores: Stores,
  scope: FolderScope,
  entries: BatchEntry[],
  blobs: ByteReader,
): Promise<(Receipt | ProtocolError)[]> {
  const keys = await reserveBlobKeys(stores.db, entries.length);
  const arrivals: Arrival[] = [];
  async function release(isUnused: (arrival: Arrival | undefined) => boolean): Promise<void> {
    const unused = keys.filter((_, position) => !isFault(arrivals[position]) && isUnused(arrivals[position]));
    if (unused.length > 0)
      await releaseBlobKeys(stores.db, unused).then(stores.startCleanup, () => undefined);
  }

  await putAll(stores.bucket, entries, keys, blobs, arrivals).catch(async (error: unknown) => {
    await release(() => true);
    throw error;
  });
  await release((arrival) => !isStored(arrival));
  const committed = await commitUploads(scope, arrivals.filter(isStored));
  if (committed.some((result) => result instanceof ProtocolError || result.replaced)) stores.startCleanup();
  return arrivals.flatMap((arrival) => (isStored(arrival) ? committed.splice(0, 1) : arrival));
}
