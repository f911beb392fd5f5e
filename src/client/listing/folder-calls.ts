import type { FolderContext } from '../files/context.ts';
import type { FileVersion, RemoteFile } from '../files/entries.ts';
import type { RemoteTree } from '../files/tree.ts';
import { type Changes, type ChangesOptions, changesSince, type FileChange, historyOf } from './changes.ts';
import { listDirectories } from './directories.ts';
import { type DirectoryListing, listDirectory, listTree } from './list-parts.ts';
import { findFile, type Listing, listFiles } from './listing.ts';

/** What a folder holds now, and what has changed. */
export interface ListingCalls {
  list(): Promise<Listing>;
  /** What lies directly in a directory. The root is "". */
  listDirectory(path: string): Promise<DirectoryListing>;
  /** At least all that is at, beneath and above these paths. Without any, the whole folder. */
  listTree(paths?: readonly string[]): Promise<RemoteTree>;
  find(path: string): Promise<RemoteFile | undefined>;
  /** All that happened since `cursor`, waiting up to `wait` seconds for something. May throw `cursor_expired`. */
  changes(cursor: string, options?: ChangesOptions): Promise<Changes>;
  /** Newest first, across renames. */
  history(file: FileVersion): Promise<FileChange[]>;
  /** The records that keep empty directories. The server sees their paths. */
  listDirectories(): Promise<string[]>;
}

export const listingCalls = (context: FolderContext): ListingCalls => ({
  list: () => listFiles(context),
  listDirectory: (path) => listDirectory(context, path),
  listTree: (paths) => listTree(context, paths),
  find: (path) => findFile(context, path),
  changes: (cursor, options) => changesSince(context, cursor, options),
  history: (file) => historyOf(context, file),
  listDirectories: () => listDirectories(context),
});
