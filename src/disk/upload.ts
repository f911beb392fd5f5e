import { type ContentSource, sourceChanged } from '../client/files/content.ts';
import type { FileVersion } from '../client/files/entries.ts';
import type { Lane } from '../client/transfer/schedule.ts';
import { CHUNK_BYTES } from '../client/upload/session.ts';
import type { UploadOptions } from '../client/upload/upload.ts';
import type { Disk } from './disk.ts';
import { Changed } from './errors.ts';
import { type FoundFile, readWhole, withContent } from './stamps.ts';

/** Where the checkpoints of large uploads wait for the next try, by their path in the folder. */
export interface Checkpoints {
  load(path: string): Promise<string | undefined>;
  save(path: string, checkpoint: string): Promise<void>;
  drop(path: string): void;
}

/** The library gives a session up at once only for its own kind of error. */
function asSourceChanged(error: unknown): never {
  throw error instanceof Changed ? sourceChanged() : error;
}

/** So that the many small files that wait for the server hold no descriptor. */
function inOneGo(disk: Disk, file: FoundFile): ContentSource {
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
export async function uploadFromDisk(
  { upload }: Lane,
  disk: Disk,
  file: FoundFile,
  path: string,
  { checkpoints, ...options }: UploadOptions & { checkpoints?: Checkpoints },
): Promise<FileVersion> {
  if (file.stat.size <= CHUNK_BYTES) return upload(path, inOneGo(disk, file), options);
  const resumable = checkpoints && {
    checkpointEachChunk: true,
    checkpoint: await checkpoints.load(path),
    onCheckpoint: (checkpoint: string) => checkpoints.save(path, checkpoint),
  };
  const version = await withContent(disk, file, (content) => {
    const read: ContentSource['read'] = (offset, length) =>
      content.read(offset, length).catch(asSourceChanged);
    return upload(path, { size: content.size, read }, { ...options, ...resumable });
  });
  checkpoints?.drop(path);
  return version;
}
