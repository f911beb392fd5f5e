import type { FolderContext } from '../files/context.ts';
import type { FileVersion } from '../files/entries.ts';
import { downloadFile } from './download.ts';
import { readRange } from './read-range.ts';

/** Fetching content. */
export interface DownloadCalls {
  /** The content counts only if the iteration ends without an error. */
  download(file: FileVersion): AsyncIterable<Uint8Array>;
  /** Up to `length` bytes from `offset`. It fetches only the frames that hold them. */
  read(file: FileVersion, offset: number, length: number): AsyncIterable<Uint8Array>;
}

export const downloadCalls = (context: FolderContext): DownloadCalls => ({
  download: (file) => downloadFile(context, file),
  read: (file, offset, length) => readRange(context, file, offset, length),
});
