import type { Folder } from '../../../client/folder/folder.ts';
import { ancestorsOf } from '../../../client/tree/paths.ts';
import type { RemoteTree } from '../../../client/tree/tree.ts';
import type { Entry } from '../list/entries.ts';

/** Beyond so many, one listing of the directory that they share is cheaper than one for each. */
const LISTED_APART = 8;

/** The innermost directory above all of `paths`. */
export function commonDirectory([first = '', ...others]: readonly string[]): string {
  return ancestorsOf(first).findLast((above) => others.every((path) => path.startsWith(`${above}/`))) ?? '';
}

/** At least all that is at, beneath and above `paths`. */
export function treeAround(folder: Folder, paths: readonly string[]): Promise<RemoteTree> {
  const tops = paths.length > LISTED_APART ? [commonDirectory(paths)] : paths;
  return folder.listTree(tops.includes('') ? undefined : tops);
}

/** Tells whether a path is one of `tops`, or beneath one. */
export function withinAny(tops: readonly string[]): (path: string) => boolean {
  const all = new Set(tops);
  return (path) => ['', ...ancestorsOf(path), path].some((above) => all.has(above));
}

/** Exactly what a selection stands for. A file counts as it was seen, so that a newer revision is spared. */
export async function contentsOf(folder: Folder, entries: readonly Entry[]): Promise<RemoteTree> {
  const tops = entries.filter(({ isDirectory }) => isDirectory).map(({ path }) => path);
  const isInside = withinAny(tops);
  const tree = tops.length > 0 ? await treeAround(folder, tops) : { files: [], unreadable: [], records: [] };
  const apart = entries.flatMap(({ file }) => (file && !isInside(file.path) ? file : []));
  return {
    files: [...apart, ...tree.files.filter(({ path }) => isInside(path))],
    unreadable: tree.unreadable.filter(({ claimedPath }) => isInside(claimedPath ?? '')),
    records: tree.records.filter(isInside),
  };
}
