import { ancestorsOf, isWithin } from '../../protocol/directories.ts';
import type { RemoteFile, UnreadableFile } from './entries.ts';

/** A folder, or a part of one. */
export interface RemoteTree {
  /** Sorted by path. */
  files: RemoteFile[];
  unreadable: UnreadableFile[];
  /** The records that keep empty directories. */
  records: string[];
}

/** Why one path stands in the way of some work, or was left out of it. */
export interface Problem {
  path: string;
  message: string;
}

/** What is at any of `tops`, or beneath one. */
export function partOf(tree: RemoteTree, ...tops: string[]): RemoteTree {
  const isInside = (path: string): boolean => tops.some((top) => isWithin(path, top));
  return {
    files: tree.files.filter((file) => isInside(file.path)),
    unreadable: tree.unreadable.filter((file) => isInside(file.claimedPath ?? '')),
    records: tree.records.filter(isInside),
  };
}

export const isEmpty = ({ files, unreadable, records }: RemoteTree): boolean =>
  files.length + unreadable.length + records.length === 0;

export const isFileAt = (tree: RemoteTree, path: string): boolean =>
  tree.files.some((file) => file.path === path);

export const isDirectoryAt = ({ files, records }: RemoteTree, path: string): boolean =>
  path === '' ||
  files.some((file) => file.path.startsWith(`${path}/`)) ||
  records.some((record) => isWithin(record, path));

export function directoriesOf(paths: Iterable<string>, records: readonly string[]): Set<string> {
  return new Set([...records, ...[...paths, ...records].flatMap(ancestorsOf)]);
}

/** The protocol lets a file and a directory share a path. No disk does, so such a tree could not be downloaded. */
export function clashOf(
  path: string,
  files: Pick<Set<string>, 'has'>,
  directories: Set<string>,
): string | undefined {
  if (directories.has(path)) return `${path} is a directory`;
  const file = ancestorsOf(path).find((above) => files.has(above));
  return file === undefined ? undefined : `${file} is a file`;
}
