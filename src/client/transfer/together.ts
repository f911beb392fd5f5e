import { inParallel } from '../base/pool.ts';
import { sourceOf } from '../files/content.ts';
import type { FileVersion } from '../files/entries.ts';
import type { Batches } from '../folder/folder.ts';
import { BATCHED_BYTES, type Upload } from '../upload/upload-many.ts';
import type { Lane, Transfer } from './lane.ts';

// Each file's work stays a straight line, as if it had a request of its own. Its call only waits until every
// file of the group has made one or has ended, and then one request serves them all.

/** How many files are being looked at, or written, at once. */
const ACTIVE_FILES = 16;

interface Waiting<Asked, Answer> {
  asked: Asked;
  resolve(answer: Answer): void;
  reject(error: unknown): void;
  /** The end of the file's work. */
  ended(): Promise<void>;
}

type WaitingUpload = Waiting<Upload, FileVersion>;
type WaitingDownload = Waiting<FileVersion, AsyncIterable<Uint8Array>>;

async function serveUploads(batches: Batches, waiting: WaitingUpload[]): Promise<void> {
  const results = await batches.upload(waiting.map(({ asked }) => asked));
  for (const [index, { resolve, reject }] of waiting.entries()) {
    const result = results[index];
    if (result?.status === 'fulfilled') resolve(result.value);
    else reject(result?.reason);
  }
}

async function serveDownloads(batches: Batches, waiting: WaitingDownload[]): Promise<void> {
  async function* arrivals(): AsyncGenerator<[WaitingDownload | undefined, AsyncIterable<Uint8Array>]> {
    let index = 0;
    for await (const content of batches.download(waiting.map(({ asked }) => asked)))
      yield [waiting[index++], content];
  }
  await inParallel(arrivals(), ACTIVE_FILES, async ([file, content]) => {
    file?.resolve(content);
    await file?.ended();
  });
}

/** `alone` takes what no batch can: a file that has grown, or one of the past. */
export async function transferTogether<File>(
  batches: Batches,
  alone: Lane,
  files: readonly File[],
  transfer: Transfer<File>,
): Promise<void> {
  const uploads: WaitingUpload[] = [];
  const downloads: WaitingDownload[] = [];
  const endings: Promise<void>[] = [];
  const failures: unknown[] = [];

  function start(file: File, onWaiting: () => void): Promise<void> {
    const wait = <Asked, Answer>(queue: Waiting<Asked, Answer>[], asked: Asked): Promise<Answer> =>
      new Promise((resolve, reject) => {
        queue.push({ asked, resolve, reject, ended: () => ended });
        onWaiting();
      });
    const lane: Lane = {
      upload: (path, content, options) =>
        sourceOf(content).size > BATCHED_BYTES
          ? alone.upload(path, content, options)
          : wait(uploads, { ...options, path, content }),
      download: (wanted) => (wanted.version === undefined ? wait(downloads, wanted) : alone.download(wanted)),
    };
    const ended: Promise<void> = transfer(file, lane).catch((error: unknown) => void failures.push(error));
    endings.push(ended);
    return ended;
  }

  await inParallel(
    files,
    ACTIVE_FILES,
    (file) =>
      new Promise((resolve) => (failures.length > 0 ? resolve() : start(file, resolve).then(resolve))),
  );
  await Promise.all([serveUploads(batches, uploads), serveDownloads(batches, downloads)]).catch(
    (error: unknown) => {
      for (const { reject } of [...uploads, ...downloads]) reject(error);
    },
  );
  await Promise.all(endings);
  if (failures.length > 0) throw failures[0];
}
