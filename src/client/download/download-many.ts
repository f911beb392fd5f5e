import { createView } from '@noble/hashes/utils.js';
import { byteReader } from '../../protocol/byte-reader.ts';
import { BATCH_LIMITS, LIMITS } from '../../protocol/limits.ts';
import { DOWNLOAD_RESULTS, LENGTH_BYTES } from '../../protocol/schemas/batches.ts';
import { HcfsError, hasCode } from '../base/errors.ts';
import type { FolderContext } from '../files/context.ts';
import type { FileVersion } from '../files/entries.ts';
import { piecesOf } from '../http/answers.ts';
import { backOff } from '../http/retry.ts';
import { downloadFile } from './download.ts';

/** Each file's blob, or undefined where the batch does not have it. */
async function* blobsIn(response: Response, count: number): AsyncGenerator<Uint8Array | undefined> {
  const pieces = piecesOf(response);
  const reader = byteReader(pieces);
  async function take(length: number): Promise<Uint8Array> {
    const bytes = await reader.read(length);
    if (bytes.length < length) throw new HcfsError('unreachable', 'the answer to a batch broke off');
    return bytes;
  }
  try {
    for (let index = 0; index < count; index++) {
      const head = createView(await take(1 + LENGTH_BYTES));
      const length = head.getUint32(1, true);
      if (length > LIMITS.batchedBlobBytes)
        throw new HcfsError('bad_answer', 'a blob of a batch is too large');
      const blob = await take(length);
      yield DOWNLOAD_RESULTS[head.getUint8(0)] === 'ok' ? blob : undefined;
    }
    // Read to its end, the connection can serve another request.
    await reader.read(1);
  } finally {
    await pieces.return(undefined);
  }
}

async function* once(blob: Uint8Array): AsyncGenerator<Uint8Array> {
  yield blob;
}

/**
 * Gives each file's content in order, checked as `download` checks it. A file that the batch does not have is
 * fetched alone, which either brings it or names the cause. For a server with `batch_transfers`.
 */
export async function* downloadMany(
  context: FolderContext,
  files: readonly FileVersion[],
): AsyncGenerator<AsyncIterable<Uint8Array>> {
  for (let [done, failures] = [0, 1]; done < files.length; ) {
    const batch = files.slice(done, done + BATCH_LIMITS.transfer.entries);
    const wanted = batch.map((file) => ({ path_hash: file.pathHash, revision_id: file.revisionId }));
    const response = await context.client.downloadBatch(context.hash, wanted).catch((error: unknown) => {
      if (!hasCode(error, 'worker_limit')) throw error;
    });
    if (!response) {
      // The Free plan's CPU time is enough for a small file, but not for a batch.
      for (const file of files.slice(done)) yield downloadFile(context, file);
      return;
    }
    try {
      for await (const blob of blobsIn(response, batch.length)) {
        yield downloadFile(context, files[done++] as FileVersion, blob && once(blob));
        failures = 1;
      }
    } catch (error) {
      await backOff(context.connection, error, failures++, true);
    }
  }
}
