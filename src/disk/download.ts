import { counting } from '../client/files/counting.ts';
import type { FileVersion, Folder } from '../client/index.ts';
import { requireRoom, withRoom } from './room.ts';
import type { LocalFile } from './tree.ts';
import { type Incoming, type Writer, writeFile } from './writer.ts';

/** One file to download, and what to do about its outcome. If `onError` throws, no further file starts. */
export interface DiskDownload extends FileVersion {
  to: Omit<Incoming, 'content'>;
  onStart?(): void;
  onProgress(bytes: number): void;
  onDone(written: LocalFile): void;
  onError(error: unknown): void;
}

/** Downloads files for `sync` and `get`. */
export function downloadToDisk(
  folder: Pick<Folder, 'downloadMany'>,
  writer: Writer,
  downloads: DiskDownload[],
): Promise<void> {
  // What cannot fit is left out here, or it would be fetched along with the rest of its batch.
  const fitting = downloads.filter(({ to, size, onError }) => {
    try {
      requireRoom(writer.disk, to.path, size);
      return true;
    } catch (error) {
      onError(error);
      return false;
    }
  });
  return folder.downloadMany(fitting, async ({ file, content }) => {
    const write = (): Promise<LocalFile> =>
      writeFile(writer, { ...file.to, content: counting(content, file.onProgress) });
    try {
      file.onStart?.();
      file.onDone(await withRoom(writer.disk, file.to.path, file.size, write));
    } catch (error) {
      file.onError(error);
    }
  });
}
