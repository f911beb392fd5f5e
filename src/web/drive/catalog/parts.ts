import type { RemoteTree } from '../../../client/files/tree.ts';
import type { Folder } from '../../../client/folder/folder.ts';
import { MOST_PARTS } from '../../../client/listing/list-parts.ts';
import { ancestorsOf, byPath, commonDirectory, parentOf } from '../../../protocol/directories.ts';

// Work on a selection should cost what the selection holds, however large the folder around it is.

const parentsOf = (paths: readonly string[]): string[] => [...new Set(paths.map(parentOf))];

/** Tells whether a path is one of `tops`, or beneath one. */
export function withinAny(tops: readonly string[]): (path: string) => boolean {
  const all = new Set(tops);
  return (path) => ['', ...ancestorsOf(path), path].some((above) => all.has(above));
}

const distinct = <File extends { id: string }>(files: File[]): File[] => [
  ...new Map(files.map((file) => [file.id, file])).values(),
];

/** The tree of `paths`, with the files beside them; and the directories beside them, which are not read. */
async function amongSiblings(
  folder: Folder,
  paths: readonly string[],
): Promise<{ tree: RemoteTree; beside: string[] }> {
  const parents = parentsOf(paths);
  const listings = await Promise.all(parents.map((parent) => folder.listDirectory(parent)));
  const directories = listings.flatMap((listing) => listing.directories.map(({ path }) => path));
  const isWanted = withinAny(paths);
  // Where a parent is missing, a file may stand in its way.
  const tops = [...directories.filter(isWanted), ...parents.filter((_, index) => !listings[index]?.exists)];
  const inner =
    tops.length > 0
      ? await folder.listTree(tops)
      : { files: [], unreadable: [], records: await folder.listDirectories() };
  const parts = [...listings, inner];
  return {
    tree: {
      files: distinct(parts.flatMap(({ files }) => files)).sort(byPath),
      unreadable: distinct(parts.flatMap(({ unreadable }) => unreadable)),
      records: inner.records,
    },
    beside: directories.filter((path) => !isWanted(path)),
  };
}

/** As `listTree`. Many paths are mostly files of one directory, and its own listing has those. */
export async function treeOfMany(folder: Folder, paths: readonly string[]): Promise<RemoteTree> {
  if (paths.length <= MOST_PARTS || parentsOf(paths).length > MOST_PARTS) return folder.listTree(paths);
  return (await amongSiblings(folder, paths)).tree;
}

/** Enough to plan any new names for `paths`. A directory beside them stands as a record, as only its name counts. */
export async function treeForRenaming(folder: Folder, paths: readonly string[]): Promise<RemoteTree> {
  if (parentsOf(paths).length > MOST_PARTS) return folder.listTree([commonDirectory(paths)]);
  const { tree, beside } = await amongSiblings(folder, paths);
  return { ...tree, records: [...new Set([...tree.records, ...beside])] };
}
