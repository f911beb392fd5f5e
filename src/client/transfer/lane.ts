import type { Content } from '../files/content.ts';
import type { FileVersion } from '../files/entries.ts';
import type { UploadOptions } from '../upload/upload.ts';

/** How one file's content travels. A file makes at most one of these calls. */
export interface Lane {
  upload(path: string, content: Content, options?: UploadOptions): Promise<FileVersion>;
  download(file: FileVersion): Promise<AsyncIterable<Uint8Array>>;
}

/** Does all that one file needs. If it throws, no further file starts. It must not wait for another file's. */
export type Transfer<File> = (file: File, lane: Lane) => Promise<void>;
