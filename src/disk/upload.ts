import type { ContentSource, FileVersion, Folder, UploadEntry, UploadOptions } from '../client/index.ts';
import { sourceChanged } from '../client/internal.ts';
import { MiB } from '../protocol/limits.ts';
import type { Disk } from './disk.ts';
import { Changed } from './errors.ts';
import { type FoundFile, readWhole, withContent } from './stamps.ts';

/** Where the checkpoints of large uploads wait for the next try, by their path in the folder. */
export interface Checkpoints {
  load(path: string): Promise<string | undefined>;
  save(path: string, checkpoint: string): Promise<void>;
  drop(path: string): void;
}

/** One file to upload, and what to do about its outcome. If `onError` throws, no further file starts. */
export interface DiskUpload extends UploadOptions {
  path: string;
  disk: Disk;
  file: FoundFile;
  /** Called before the file is read. It may throw to refuse the file. */
  onStart?(): void;
  onDone(version: FileVersion): void | Promise<void>;
  onError(error: unknown): void;
}

/** The library sends up to this size in one request, and a larger file in chunks. */
const ONE_REQUEST_BYTES = 8 * MiB;

/** The library abandons a session at once only for its own kind of error. */
function asSourceChanged(error: unknown): never {
  throw error instanceof Changed ? sourceChanged() : error;
}

/** Reads the whole file at the first read, so that the many files that wait for the server hold no descriptor. */
function readAtOnce(disk: Disk, file: FoundFile): ContentSource {
  let whole: Promise<Buffer> | undefined;
  return {
    size: file.stat.size,
    async read(offset, length) {
      whole ??= readWhole(disk, file);
      return (await whole).subarray(offset, offset + length);
    },
  };
}

/** An interrupted session holds quota for a day, so the next try takes it up rather than open another. */
async function uploadInChunks(
  folder: Pick<Folder, 'upload'>,
  upload: DiskUpload,
  checkpoints?: Checkpoints,
): Promise<void> {
  const { path, disk, file } = upload;
  upload.onStart?.();
  const resumable = checkpoints && {
    checkpointEachChunk: true,
    checkpoint: await checkpoints.load(path),
    onCheckpoint: (checkpoint: string) => checkpoints.save(path, checkpoint),
  };
  const version = await withContent(disk, file, (content) => {
    const read: ContentSource['read'] = (offset, length) =>
      content.read(offset, length).catch(asSourceChanged);
    return folder.upload(path, { size: content.size, read }, { ...upload, ...resumable });
  });
  checkpoints?.drop(path);
  await upload.onDone(version);
}

/** Uploads files for `sync` and `put`. Those that need a checkpoint go last, one at a time. */
export async function uploadFromDisk(
  folder: Pick<Folder, 'upload' | 'uploadMany'>,
  uploads: Iterable<DiskUpload>,
  checkpoints?: Checkpoints,
): Promise<void> {
  const chunked: DiskUpload[] = [];
  function* entries(): Generator<DiskUpload & UploadEntry> {
    for (const upload of uploads) {
      if (upload.file.stat.size > ONE_REQUEST_BYTES) {
        chunked.push(upload);
        continue;
      }
      try {
        upload.onStart?.();
        yield { ...upload, content: readAtOnce(upload.disk, upload.file) };
      } catch (error) {
        upload.onError(error);
      }
    }
  }
  await folder.uploadMany(entries(), {
    async onResult({ file, error }, { onDone, onError }) {
      if (file) await Promise.resolve(onDone(file)).catch(onError);
      else onError(error);
    },
  });
  for (const upload of chunked) await uploadInChunks(folder, upload, checkpoints).catch(upload.onError);
}
