import type { FolderContext } from '../files/context.ts';
import type { FileVersion, RemoteFile, UnreadableFile } from '../files/entries.ts';
import type { RemoteTree } from '../files/tree.ts';
import { type Changes, type ChangesOptions, changesSince, type FileChange, historyOf } from './changes.ts';
import { listDirectories } from './directories.ts';
import { type DirectoryListing, listDirectory, listTree, type TreeOptions } from './list-parts.ts';
import { findFile, type Listing, listFiles } from './listing.ts';
import { type Mirror, type MirrorOptions, mirrorOf } from './mirror.ts';

/** What a folder holds now, and what has changed. Any call may throw `unreachable`, `unauthorized` or `forbidden`. */
export interface ListingCalls {
  /** Every file of the folder, as of one moment. */
  list(): Promise<Listing>;
  /** What lies directly in a directory. The root is "". Throws `invalid_path`. */
  listDirectory(path: string): Promise<DirectoryListing>;
  /** At least all that is at, beneath and above these paths. Without any, it gives the whole folder. */
  listTree(paths?: readonly string[], options?: TreeOptions): Promise<RemoteTree>;
  /** The file at a path. Throws `invalid_path`, or `plain_file` or `integrity` if that file is unreadable. */
  find(path: string): Promise<RemoteFile | undefined>;
  /** All that happened since `cursor`, waiting up to `wait` seconds for something. Throws `cursor_expired`. */
  changes(cursor: string, options?: ChangesOptions): Promise<Changes>;
  /** A copy of the listing that can catch up with the change feed, or follow it. Creating it makes no request. */
  mirror<File = RemoteFile | UnreadableFile>(options?: MirrorOptions<File>): Mirror<File>;
  /** The changes of one file, newest first, across renames. Throws `not_found` if no file is at its path. */
  history(file: FileVersion): Promise<FileChange[]>;
  /** The paths of the records that keep empty directories. The server sees these paths. */
  listDirectories(): Promise<string[]>;
}

export function listingCalls(context: FolderContext): ListingCalls {
  const { client, hash, connection } = context;
  const latestCursor = async () => (await client.getState(hash, { limit: 1 })).changes_cursor;
  const calls: ListingCalls = {
    list: () => listFiles(context),
    listDirectory: (path) => listDirectory(context, path),
    listTree: (paths, options) => listTree(context, paths, options),
    find: (path) => findFile(context, path),
    changes: (cursor, options) => changesSince(context, cursor, options),
    mirror: (options) => mirrorOf({ ...calls, latestCursor, signal: connection.signal }, options),
    history: (file) => historyOf(context, file),
    listDirectories: () => listDirectories(context),
  };
  return calls;
}
