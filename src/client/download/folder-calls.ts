import type { FolderContext } from '../files/context.ts';
import type { FileVersion } from '../files/entries.ts';
import { downloadFile } from './download.ts';
import { type Download, downloadInOrder, downloadInParallel } from './download-many.ts';
import { readRange } from './read-range.ts';

/** Fetching content. */
export interface DownloadCalls {
  /**
   * Gives a file's content in pieces. The content counts only if the iteration ends without an error. Throws
   * `conflict` if the file was replaced, `not_found` if it is gone, `integrity` if it is damaged, and `plain_file`.
   */
  download(file: FileVersion): AsyncIterable<Uint8Array>;
  /** Gives a file's whole content in memory. Throws what `download` throws. */
  bytes(file: FileVersion): Promise<Uint8Array<ArrayBuffer>>;
  /**
   * Gives each file with its content, in the order of `files`. Small files are fetched in batches. Reading a
   * content throws what `download` throws, and the other files can still be read.
   */
  downloadMany<File extends FileVersion>(files: Iterable<File>): AsyncIterable<Download<File>>;
  /**
   * Calls `receive` for each file, for several at once and in no fixed order, which is faster. If `receive`
   * throws, no further file starts, and the call throws that once the others have ended.
   */
  downloadMany<File extends FileVersion>(
    files: Iterable<File>,
    receive: (download: Download<File>) => Promise<void>,
  ): Promise<void>;
  /** Gives up to `length` bytes from `offset`, and fetches only the frames that hold them. Throws as `download`. */
  read(file: FileVersion, offset: number, length: number): AsyncIterable<Uint8Array>;
}

async function bytesOf(context: FolderContext, file: FileVersion): Promise<Uint8Array<ArrayBuffer>> {
  const bytes = new Uint8Array(file.size);
  let offset = 0;
  for await (const piece of downloadFile(context, file)) {
    bytes.set(piece, offset);
    offset += piece.length;
  }
  return bytes;
}

export const downloadCalls = (context: FolderContext): DownloadCalls => ({
  download: (file) => downloadFile(context, file),
  bytes: (file) => bytesOf(context, file),
  downloadMany: ((files: Iterable<FileVersion>, receive?: (download: Download) => Promise<void>) =>
    receive
      ? downloadInParallel(context, [...files], receive)
      : downloadInOrder(context, [...files])) as DownloadCalls['downloadMany'],
  read: (file, offset, length) => readRange(context, file, offset, length),
});
