import type { Folder, RemoteTree } from '../../../client/index.ts';
import { withinAny } from '../../../protocol/directories.ts';
import type { Entry } from '../list/entries.ts';

/** Exactly what a selection stands for. A file counts as it was seen, so that a newer revision is spared. */
export async function contentsOf(folder: Folder, entries: readonly Entry[]): Promise<RemoteTree> {
  const tops = entries.filter(({ isDirectory }) => isDirectory).map(({ path }) => path);
  const isInside = withinAny(tops);
  const tree = tops.length > 0 ? await folder.listTree(tops) : { files: [], unreadable: [], records: [] };
  const apart = entries.flatMap(({ file }) => (file && !isInside(file.path) ? file : []));
  return {
    files: [...apart, ...tree.files.filter(({ path }) => isInside(path))],
    unreadable: tree.unreadable.filter(({ claimedPath }) => isInside(claimedPath ?? '')),
    records: tree.records.filter(isInside),
  };
}
