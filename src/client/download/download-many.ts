import { createView } from '@noble/hashes/utils.js';
import { byteReader } from '../../protocol/byte-reader.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { DOWNLOAD_RESULTS, LENGTH_BYTES } from '../../protocol/schemas/batches.ts';
import { BATCHED_BYTES, CONTENT_BATCH, FEWEST_TO_BATCH, inBatches } from '../base/batches.ts';
import { HcfsError, ignoring } from '../base/errors.ts';
import { inParallelBySize, slotsFor } from '../base/pool.ts';
import { type FolderContext, supports } from '../files/context.ts';
import type { FileVersion } from '../files/entries.ts';
import { piecesOf } from '../http/answers.ts';
import { backOff } from '../http/retry.ts';
import { createClient } from '../routes/client.ts';
import { downloadFile } from './download.ts';

/** One file of `downloadMany`. Its content is fetched when it is read, and checked as `download` checks it. */
export interface Download<File = FileVersion> {
  file: File;
  content: AsyncIterable<Uint8Array>;
}

const BATCHES_AT_ONCE = 4;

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

/** The blobs of one batch, in order. If the answer breaks off, it asks again for those that are missing. */
async function* fetchBlobs(
  { connection, hash }: FolderContext,
  files: readonly FileVersion[],
): AsyncGenerator<Uint8Array | undefined, undefined> {
  const client = createClient(connection);
  for (let [done, failures] = [0, 1]; done < files.length; ) {
    const wanted = files
      .slice(done)
      .map((file) => ({ path_hash: file.pathHash, revision_id: file.revisionId }));
    const response = await client.downloadBatch(hash, wanted).catch(ignoring('worker_limit'));
    // The Free plan's CPU time is enough for a small file, but not for a batch.
    if (!response) return;
    try {
      for await (const blob of blobsIn(response, wanted.length)) {
        yield blob;
        [done, failures] = [done + 1, 1];
      }
    } catch (error) {
      await backOff(connection, error, failures++, true);
    }
  }
}

/** Starts the request on its first call, and gives each blob as it arrives. A failure fails all that are missing. */
function lazyBatch(context: FolderContext, files: FileVersion[]): () => Promise<Uint8Array | undefined>[] {
  const blobs = fetchBlobs(context, files);
  const arrivals: Promise<Uint8Array | undefined>[] = [];
  return () => {
    // The step after the last blob lets the generator finish.
    while (arrivals.length <= files.length)
      arrivals.push(Promise.resolve(arrivals.at(-1)).then(async () => (await blobs.next()).value));
    arrivals.at(-1)?.catch(() => {});
    return arrivals;
  };
}

/** Gives the files in order. Reading a small one starts its batch and the next few. */
export async function* downloadInOrder<File extends FileVersion>(
  context: FolderContext,
  files: readonly File[],
  fewestToBatch = 1,
): AsyncGenerator<Download<File>> {
  // A batch cannot fetch a version from the past.
  const fitsBatch = (file: File): boolean => file.size <= BATCHED_BYTES && file.version === undefined;
  const small = files.filter(fitsBatch);
  const usesBatches = small.length >= fewestToBatch && (await supports(context, 'batch_transfers'));
  const abandoned = new AbortController();
  const signal = AbortSignal.any([abandoned.signal, context.connection.signal ?? abandoned.signal]);
  const batches = inBatches(usesBatches ? small : [], CONTENT_BATCH, (file) => file.size).map((batch) => ({
    length: batch.length,
    start: lazyBatch({ ...context, connection: { ...context.connection, signal } }, batch),
  }));

  /** A file that its batch does not have is fetched alone, which either brings it or names the cause. */
  async function* contentOf(
    file: File,
    upcoming: typeof batches,
    position: number,
  ): AsyncGenerator<Uint8Array> {
    const [arrivals] = upcoming.map(({ start }) => start());
    const blob = await arrivals?.[position];
    yield* downloadFile(context, file, blob && once(blob));
  }
  let position = 0;
  try {
    for (const file of files) {
      const upcoming = fitsBatch(file) ? batches.slice(0, BATCHES_AT_ONCE) : [];
      yield { file, content: contentOf(file, upcoming, position) };
      if (!upcoming[0] || ++position < upcoming[0].length) continue;
      batches.shift();
      position = 0;
    }
  } finally {
    // A caller that stops early leaves no request running.
    if (batches.length > 0) abandoned.abort();
  }
}

/** Hands the files to `receive`, the smaller ones first, and as many at once as their sizes allow. */
export function downloadInParallel<File extends FileVersion>(
  context: FolderContext,
  files: readonly File[],
  receive: (download: Download<File>) => Promise<void>,
): Promise<void> {
  const sorted = files.toSorted((a, b) => slotsFor(a.size) - slotsFor(b.size));
  return inParallelBySize(
    downloadInOrder(context, sorted, FEWEST_TO_BATCH),
    ({ file }) => file.size,
    receive,
  );
}
