import { BATCHED_BYTES, CONTENT_BATCH, FEWEST_TO_BATCH } from '../base/batches.ts';
import { failsEveryFile } from '../base/errors.ts';
import { inParallelBySize } from '../base/pool.ts';
import { untilAborted } from '../base/until-aborted.ts';
import { type Content, sourceOf } from '../files/content.ts';
import { type FolderContext, supports } from '../files/context.ts';
import type { FileVersion } from '../files/entries.ts';
import { sendBatch, type Upload } from './send-batch.ts';
import { type UploadOptions, uploadFile } from './upload.ts';

/** One file for `uploadMany`: the arguments of `upload`, in one object. */
export interface UploadEntry extends UploadOptions {
  path: string;
  content: Content | AsyncIterable<Uint8Array>;
}

/** What became of one entry: it has either the stored `file` or an `error`. */
export type UploadResult =
  { path: string; file: FileVersion; error?: undefined } | { path: string; file?: undefined; error: Error };

export interface UploadManyOptions<Entry = UploadEntry> {
  /** Called as soon as an entry has its result. If it throws, no further upload starts, and the call throws that. */
  onResult?(result: UploadResult, entry: Entry): void | Promise<void>;
}

interface Queued<Entry> {
  position: number;
  entry: Entry;
  size: number;
}

/** A stream may have any size. So may invalid content, whose upload will say what is wrong with it. */
function sizeOf({ content }: UploadEntry): number {
  try {
    return sourceOf(content as Content).size;
  } catch {
    return Number.POSITIVE_INFINITY;
  }
}

/** Gathers small files until they fill a batch. Any other file is passed on at once, as a group of one. */
async function* groupsOf<Entry extends UploadEntry>(
  context: FolderContext,
  entries: Iterable<Entry> | AsyncIterable<Entry>,
): AsyncGenerator<Queued<Entry>[]> {
  let gathered: Queued<Entry>[] = [];
  let [position, smallFiles, bytes] = [0, 0, 0];
  async function* flush(): AsyncGenerator<Queued<Entry>[]> {
    if (smallFiles >= FEWEST_TO_BATCH && (await supports(context, 'batch_transfers'))) yield gathered;
    else for (const file of gathered) yield [file];
    [gathered, bytes] = [[], 0];
  }
  for await (const entry of entries) {
    const file = { position: position++, entry, size: sizeOf(entry) };
    if (file.size > BATCHED_BYTES) {
      yield [file];
      continue;
    }
    smallFiles++;
    if (gathered.length === CONTENT_BATCH.entries || bytes + file.size > CONTENT_BATCH.bytes) yield* flush();
    gathered.push(file);
    bytes += file.size;
  }
  yield* flush();
}

async function sendGroup(context: FolderContext, entries: UploadEntry[]): Promise<UploadResult[]> {
  const outcomes = await (entries.length > 1
    ? sendBatch(context, entries as Upload[])
    : Promise.allSettled(entries.map((entry) => uploadFile(context, entry.path, entry.content, entry))));
  return outcomes.map((outcome, index) => {
    const { path } = entries[index] as UploadEntry;
    if (outcome.status === 'rejected')
      return { path, error: outcome.reason ?? new Error('the upload failed') };
    return { path, file: outcome.value };
  });
}

/** Takes entries only as fast as it can send them, so memory holds a few batches however many there are. */
export async function uploadMany<Entry extends UploadEntry>(
  context: FolderContext,
  entries: Iterable<Entry> | AsyncIterable<Entry>,
  { onResult }: UploadManyOptions<Entry> = {},
): Promise<UploadResult[]> {
  const results: UploadResult[] = [];
  const bytesOf = ([first, second]: Queued<Entry>[]): number =>
    first && !second ? first.size : CONTENT_BATCH.bytes;
  // Neither a cancel nor a failure waits for the next entry, which may be long in coming.
  const failed = new AbortController();
  const ended = AbortSignal.any([failed.signal, context.connection.signal ?? failed.signal]);
  const source =
    Symbol.asyncIterator in Object(entries) ? untilAborted(entries as AsyncIterable<Entry>, ended) : entries;
  await inParallelBySize(groupsOf(context, source), bytesOf, async (group) => {
    const sent = await sendGroup(
      context,
      group.map(({ entry }) => entry),
    );
    // Every file of a batch is reported, even if one of them ends the call.
    const reports = group.map(async ({ position, entry }, index) => {
      const result = sent[index] as UploadResult;
      results[position] = result;
      try {
        // A batch reports no progress until it has arrived.
        if (result.file && group.length > 1) entry.onProgress?.(result.file.size);
      } finally {
        await onResult?.(result, entry);
      }
      if (result.error) context.connection.signal?.throwIfAborted();
      if (failsEveryFile(result.error)) throw result.error;
    });
    const failure = (await Promise.allSettled(reports)).find((report) => report.status === 'rejected');
    if (!failure) return;
    failed.abort(failure.reason);
    throw failure.reason;
  });
  return results;
}
