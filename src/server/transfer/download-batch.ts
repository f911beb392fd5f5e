import { concatBytes, createView } from '@noble/hashes/utils.js';
import { KiB, LIMITS } from '../../protocol/limits.ts';
import {
  DOWNLOAD_RESULTS,
  type DownloadResult,
  LENGTH_BYTES,
  type WantedRevision,
} from '../../protocol/schemas/batches.ts';
import { CALLS_AT_ONCE, getBytes } from '../blobs/bucket.ts';
import { isPieced } from '../registry/core/pieces.ts';
import type { FolderScope } from '../registry/core/scope.ts';
import { type BlobOfFile, findBlobs } from '../registry/listings/find.ts';
import { openObject, streamWrittenBy } from './read-blob.ts';
import type { Stores } from './stores.ts';

/** One file's part of the answer. A small blob is held as bytes, and a larger one as a stream still to be read. */
interface Frame {
  head: Uint8Array;
  blob?: Uint8Array | ReadableStream;
}

/** A write to the client costs as much as reading a small blob, so small frames are combined up to this size. */
const WRITE_BYTES = 64 * KiB;
/** Larger blobs are piped by the runtime. As buffers they would pile up, because V8 is slow to collect them. */
const HELD_BYTES = 32 * KiB;

function framed(result: DownloadResult, length = 0, blob?: Frame['blob']): Frame {
  const head = new Uint8Array(1 + LENGTH_BYTES);
  head[0] = DOWNLOAD_RESULTS.indexOf(result);
  createView(head).setUint32(1, length, true);
  return { head, blob };
}

async function blobOf(bucket: R2Bucket, { blob_key, blob_bytes }: BlobOfFile): Promise<Frame['blob']> {
  if (blob_bytes > HELD_BYTES) return openObject(bucket, blob_key, blob_bytes);
  const bytes = await getBytes(bucket, blob_key);
  return bytes?.length === blob_bytes ? bytes : undefined;
}

/** An `unavailable` blob may be lost, just replaced, or behind an R2 fault. Downloading it alone tells which. */
async function frameOf(
  bucket: R2Bucket,
  wanted: WantedRevision,
  file: BlobOfFile | undefined,
): Promise<Frame> {
  if (!file) return framed('not_found');
  if (file.revision_id !== wanted.revision_id) return framed('revision_mismatch');
  if (file.blob_bytes > LIMITS.batchedBlobBytes || isPieced(file.blob_key)) return framed('too_large');
  const blob = await blobOf(bucket, file).catch(() => undefined);
  return blob ? framed('ok', file.blob_bytes, blob) : framed('unavailable');
}

async function writeFrames(writable: WritableStream, next: () => Promise<Frame> | undefined): Promise<void> {
  const held: Uint8Array[] = [];
  let heldBytes = 0;
  async function flush(): Promise<void> {
    const writer = writable.getWriter();
    heldBytes = 0;
    await writer.write(concatBytes(...held.splice(0))).finally(() => writer.releaseLock());
  }
  for (let frame = await next(); frame; frame = await next()) {
    const { head, blob } = frame;
    for (const part of blob instanceof Uint8Array ? [head, blob] : [head]) {
      held.push(part);
      heldBytes += part.length;
    }
    if (blob instanceof ReadableStream) {
      await flush();
      await blob.pipeTo(writable, { preventClose: true });
    } else if (heldBytes >= WRITE_BYTES) await flush();
  }
  if (heldBytes > 0) await flush();
  await writable.close();
}

/** One round trip for all the rows. The blobs are read no faster than the client takes them. */
export async function downloadBatch(
  { bucket }: Stores,
  scope: FolderScope,
  wanted: WantedRevision[],
): Promise<ReadableStream> {
  const pathHashes = wanted.map((file) => file.path_hash);
  const files = await findBlobs(scope, pathHashes);
  const waiting = wanted.toReversed();
  const ahead: Promise<Frame>[] = [];
  function next(): Promise<Frame> | undefined {
    for (const each of waiting.splice(ahead.length - CALLS_AT_ONCE).reverse())
      ahead.push(frameOf(bucket, each, files.get(each.path_hash)));
    return ahead.shift();
  }
  return streamWrittenBy(new IdentityTransformStream(), (writable) => writeFrames(writable, next));
}
