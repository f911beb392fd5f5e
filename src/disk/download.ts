import type { FileVersion, Folder } from '../client/index.ts';
import { counting } from '../client/internal.ts';
import { requireRoom, withRoom } from './room.ts';
import type { LocalFile } from './tree.ts';
import { type Incoming, type Writer, writeFile } from './writer.ts';

/** One file to download, and what to do about its outcome. If `onError` throws, no further file starts. */
export interface DiskDownload {
  to: Omit<Incoming, 'content'>;
  onStart?(): void;
  onProgress(bytes: number): void;
  onDone(written: LocalFile): void;
  onError(error: unknown): void;
}

/** Downloads files for `sync` and `get`. It asks `downloadOf` as needed, so a large tree costs little memory. */
export function downloadToDisk<File extends FileVersion>(
  folder: Pick<Folder, 'downloadMany'>,
  writer: Writer,
  files: File[],
  downloadOf: (file: File) => DiskDownload,
): Promise<void> {
  // What cannot fit is left out here, or it would be fetched along with the rest of its batch.
  const fitting = files.filter((file) => {
    const { to, onError } = downloadOf(file);
    try {
      requireRoom(writer.disk, to.path, file.size);
      return true;
    } catch (error) {
      onError(error);
      return false;
    }
  });
  return folder.downloadMany(fitting, async ({ file, content }) => {
    const { to, onStart, onProgress, onDone, onError } = downloadOf(file);
    const write = (): Promise<LocalFile> =>
      writeFile(writer, { ...to, content: counting(content, onProgress) });
    try {
      onStart?.();
      onDone(await withRoom(writer.disk, to.path, file.size, write));
    } catch (error) {
      onError(error);
    }
  });
}
