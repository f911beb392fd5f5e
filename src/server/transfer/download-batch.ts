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
import type { Stores } from './stores.ts';

function framed(result: DownloadResult, blob: Uint8Array = new Uint8Array()): Uint8Array[] {
  const head = new Uint8Array(1 + LENGTH_BYTES);
  head[0] = DOWNLOAD_RESULTS.indexOf(result);
  createView(head).setUint32(1, blob.length, true);
  return [head, blob];
}

/** A blob that does not come may be lost, just replaced, or behind a fault. A download of its own tells which. */
async function frameOf(
  bucket: R2Bucket,
  wanted: WantedRevision,
  file: BlobOfFile | undefined,
): Promise<Uint8Array[]> {
  if (!file) return framed('not_found');
  if (file.revision_id !== wanted.revision_id) return framed('revision_mismatch');
  if (file.blob_bytes > LIMITS.batchedBlobBytes || isPieced(file.blob_key)) return framed('too_large');
  const blob = await getBytes(bucket, file.blob_key).catch(() => undefined);
  return blob?.length === file.blob_bytes ? framed('ok', blob) : framed('unavailable');
}

/** Each write to the client costs as much as a small blob's read, so they go out together. */
const WRITE_BYTES = 64 * KiB;

/** One round trip for all the rows. The blobs are read no faster than the client takes them. */
export async function downloadBatch(
  { bucket }: Stores,
  scope: FolderScope,
  wanted: WantedRevision[],
): Promise<ReadableStream<Uint8Array>> {
  const files = await findBlobs(
    scope,
    wanted.map((file) => file.path_hash),
  );
  const waiting = wanted.toReversed();
  const ahead: Promise<Uint8Array[]>[] = [];
  function next(): Promise<Uint8Array[]> | undefined {
    for (const each of waiting.splice(ahead.length - CALLS_AT_ONCE).reverse())
      ahead.push(frameOf(bucket, each, files.get(each.path_hash)));
    return ahead.shift();
  }
  return new ReadableStream({
    async pull(controller) {
      const parts: Uint8Array[] = [];
      for (let bytes = 0; bytes < WRITE_BYTES; ) {
        const frame = await next();
        if (!frame) break;
        parts.push(...frame);
        bytes += frame.reduce((sum, part) => sum + part.length, 0);
      }
      if (parts.length > 0) controller.enqueue(concatBytes(...parts));
      else controller.close();
    },
  });
}
