import { type Content, saltedHashOf } from '../files/content.ts';
import type { FolderContext } from '../files/context.ts';
import type { FileVersion } from '../files/entries.ts';
import { largestFile, type UploadOptions, uploadFile } from './upload.ts';
import { type UploadEntry, type UploadManyOptions, type UploadResult, uploadMany } from './upload-many.ts';
import { uploadPlainFile } from './upload-plain.ts';

/** Storing content. */
export interface UploadCalls {
  /** The `saltedHash` that this content would have, to tell whether a file already holds it. */
  saltedHash(content: Content): Promise<string>;
  /** The most bytes that a file may have on this server. */
  largestFile(): Promise<number>;
  /**
   * Encrypts and stores one file, and gives its new revision. A string is stored as UTF-8. Throws `conflict` if the
   * path is taken or `replaces` is outdated, `invalid_argument` for content of any other type, `invalid_path`,
   * `source_changed`, `quota_exceeded` and `payload_too_large`.
   */
  upload(
    path: string,
    content: Content | AsyncIterable<Uint8Array>,
    options?: UploadOptions,
  ): Promise<FileVersion>;
  /**
   * Stores any number of files, the small ones in batches, and gives a result for each entry, in order. An entry's
   * content must not change until it has its result. A file that fails has the error of `upload` in its result.
   * The call itself throws only if it is cancelled, or for a fault that every file would meet, such as
   * `unauthorized` or `unreachable`. By then `onResult` has been told of every file that is known to be stored.
   */
  uploadMany<Entry extends UploadEntry>(
    entries: Iterable<Entry> | AsyncIterable<Entry>,
    options?: UploadManyOptions<Entry>,
  ): Promise<UploadResult[]>;
  /**
   * Stores content that the server can read, in place of whatever plain file is there. Throws `invalid_path`,
   * `payload_too_large` above 100 MB, `conflict`, and `invalid_argument` in a folder that hides names.
   */
  uploadPlain(path: string, content: Content): Promise<FileVersion>;
}

export const uploadCalls = (context: FolderContext): UploadCalls => ({
  saltedHash: (content) => saltedHashOf(context.connection.account, content, context.connection.signal),
  largestFile: () => largestFile(context),
  upload: (path, content, options = {}) => uploadFile(context, path, content, options),
  uploadMany: (entries, options) => uploadMany(context, entries, options),
  uploadPlain: (path, content) => uploadPlainFile(context, path, content),
});
