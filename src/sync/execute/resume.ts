import { type ContentSource, sourceChanged } from '../../client/folder/content.ts';
import type { FileVersion } from '../../client/folder/files.ts';
import { CHUNK_BYTES } from '../../client/folder/session.ts';
import type { UploadOptions } from '../../client/folder/upload.ts';
import type { Disk } from '../../disk/disk.ts';
import { Changed, succeeds } from '../../disk/errors.ts';
import { join, STATE_DIRECTORY } from '../../disk/paths.ts';
import { pathHash } from '../../protocol/paths.ts';
import { type Format, loadOwnFile, pathOf, saveOwnFile } from '../own-files.ts';
import type { Run } from './run.ts';

const PREFIX = 'upload-';

/** The library gives a session up at once only for its own kind of error. */
function asSourceChanged(error: unknown): never {
  throw error instanceof Changed ? sourceChanged() : error;
}

/** An interrupted session holds quota for a day, so the next pass takes it up rather than open another. */
export async function uploadResumably(
  { server, writer: { disk } }: Run,
  path: string,
  content: ContentSource,
  options: UploadOptions,
): Promise<FileVersion> {
  if (content.size <= CHUNK_BYTES) return server.upload(path, content, options);
  const format: Format = { name: `${PREFIX}${pathHash(path)}.json`, version: 1 };
  const read: ContentSource['read'] = (offset, length) => content.read(offset, length).catch(asSourceChanged);
  const version = await server.upload(
    path,
    { size: content.size, read },
    {
      ...options,
      checkpoint: await loadOwnFile<string>(disk, format),
      onCheckpoint: (checkpoint) => saveOwnFile(disk, format, checkpoint),
    },
  );
  succeeds(() => disk.unlink(pathOf(format)), 'ENOENT');
  return version;
}

/** Call when nothing is left to upload. What remains belongs to files that have moved or gone. */
export function dropCheckpoints(disk: Disk): void {
  for (const name of disk.list(STATE_DIRECTORY)) {
    if (name.startsWith(PREFIX)) disk.unlink(join(STATE_DIRECTORY, name));
  }
}
