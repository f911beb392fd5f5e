import { type Children, childrenOf } from '../tree/children.ts';
import { byPath } from '../tree/paths.ts';
import { isDirectoryAt, isEmpty, partOf, type RemoteTree } from '../tree/tree.ts';
import type { FolderContext } from './context.ts';
import { listDirectories } from './directories.ts';
import { listFiles } from './listing.ts';

export interface DirectoryListing extends Children {
  /** False if the folder has nothing at that path. */
  exists: boolean;
  /** Where `changes` takes up. */
  cursor: string;
}

/** The server may not know the paths, so only the whole listing can tell what a directory holds. */
export async function listTree(context: FolderContext): Promise<RemoteTree & { cursor: string }> {
  const [{ files, unreadable, cursor }, records] = await Promise.all([
    listFiles(context),
    listDirectories(context),
  ]);
  return { files: files.sort(byPath), unreadable, records, cursor };
}

export async function listDirectory(context: FolderContext, path: string): Promise<DirectoryListing> {
  const { cursor, ...tree } = await listTree(context);
  const part = partOf(tree, path);
  return { ...childrenOf(part, path), exists: path === '' || !isEmpty(part), cursor };
}

export async function isDirectory(context: FolderContext, path: string): Promise<boolean> {
  return path === '' || isDirectoryAt(await listTree(context), path);
}
