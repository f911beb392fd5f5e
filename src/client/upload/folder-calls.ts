import { type Content, saltedHashOf } from '../files/content.ts';
import type { FolderContext } from '../files/context.ts';
import type { FileVersion } from '../files/entries.ts';
import { largestFile, type UploadOptions, uploadFile } from './upload.ts';
import { uploadPlainFile } from './upload-plain.ts';

/** Storing content. */
export interface UploadCalls {
  /** The `saltedHash` that this content would have, to tell whether a file already holds it. */
  saltedHash(content: Content): Promise<string>;
  /** The most bytes that a file may have on this server. */
  largestFile(): Promise<number>;
  upload(
    path: string,
    content: Content | AsyncIterable<Uint8Array>,
    options?: UploadOptions,
  ): Promise<FileVersion>;
  /** Stores content that the server can read. */
  uploadPlain(path: string, content: Content): Promise<FileVersion>;
}

export const uploadCalls = (context: FolderContext): UploadCalls => ({
  saltedHash: (content) => saltedHashOf(context.connection.account, content, context.connection.signal),
  largestFile: () => largestFile(context),
  upload: (path, content, options = {}) => uploadFile(context, path, content, options),
  uploadPlain: (path, content) => uploadPlainFile(context, path, content),
});
