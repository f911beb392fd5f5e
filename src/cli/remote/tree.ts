import type { Folder, RemoteFile, UnreadableFile } from '../../client/index.ts';
import { Failure } from '../failure.ts';
import type { Problem } from '../problems.ts';
import { ancestorsOf, byPath, isWithin } from './paths.ts';

/** A folder, or a part of one. */
export interface RemoteTree {
  /** Sorted by path. */
  files: RemoteFile[];
  unreadable: UnreadableFile[];
  /** The records that keep empty directories. */
  records: string[];
}

/** The server may not know the paths, so only the whole listing can tell what a directory holds. */
export async function readTree(folder: Folder): Promise<RemoteTree> {
  const [{ files, unreadable }, records] = await Promise.all([folder.list(), folder.listDirectories()]);
  return { files: files.sort(byPath), unreadable, records };
}

/** What is at `top` or beneath it. Throws if that is nothing, unless it is the root. */
export function subtree(folder: Folder, tree: RemoteTree, top: string): RemoteTree {
  const part = {
    files: tree.files.filter((file) => isWithin(file.path, top)),
    unreadable: tree.unreadable.filter((file) => isWithin(file.claimedPath ?? '', top)),
    records: tree.records.filter((path) => isWithin(path, top)),
  };
  if (top === '' || Object.values(part).some((list) => list.length > 0)) return part;
  throw new Failure(`folder "${folder.label}" has nothing at ${top}; see \`hcfs-edge ls\``, 'not_found');
}

/** Finds a single file without listing the folder. */
export async function readSubtree(folder: Folder, top: string): Promise<RemoteTree> {
  const file = top === '' ? undefined : await folder.find(top);
  return file ? { files: [file], unreadable: [], records: [] } : subtree(folder, await readTree(folder), top);
}

export const isFileAt = (tree: RemoteTree, path: string): boolean =>
  tree.files.some((file) => file.path === path);

export const isDirectoryAt = ({ files, records }: RemoteTree, path: string): boolean =>
  path === '' ||
  files.some((file) => file.path.startsWith(`${path}/`)) ||
  records.some((record) => isWithin(record, path));

export function directoriesOf(paths: Iterable<string>, records: readonly string[]): Set<string> {
  return new Set([...records, ...[...paths, ...records].flatMap(ancestorsOf)]);
}

/** The protocol lets a file and a directory share a path. No disk does, so such a tree could not come back. */
export function clashOf(
  path: string,
  files: Pick<Set<string>, 'has'>,
  directories: Set<string>,
): string | undefined {
  if (directories.has(path)) return `${path} is a directory`;
  const file = ancestorsOf(path).find((above) => files.has(above));
  return file === undefined ? undefined : `${file} is a file`;
}

const UNREADABLE: Record<UnreadableFile['reason'], string> = {
  plain: 'it is not encrypted; pass --plain to accept it',
  wrong_key: 'it does not open with this key; check that this machine has the right recovery phrase',
  bad_path: 'its path is unsafe, or belongs to another file; check who else writes to this folder',
};

export const problemOf = (file: UnreadableFile): Problem => ({
  path: file.claimedPath ?? file.pathHash,
  message: UNREADABLE[file.reason],
});
