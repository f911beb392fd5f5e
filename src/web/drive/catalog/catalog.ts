import { isReadable } from '../../../client/files/entries.ts';
import type { RemoteTree } from '../../../client/files/tree.ts';
import type { Folder } from '../../../client/folder/folder.ts';
import { directoryIn } from '../../../client/listing/list-parts.ts';
import type { Mirror, MirrorState } from '../../../client/listing/mirror.ts';
import { byPath } from '../../../protocol/directories.ts';

/** A state is sorted once, however many views ask for it. */
const trees = new WeakMap<MirrorState, RemoteTree & { cursor: string }>();

async function treeOf(mirror: Mirror): Promise<RemoteTree & { cursor: string }> {
  const state = await mirror.catchUp();
  const tree = trees.get(state) ?? {
    files: [...state.files.values()].filter(isReadable).sort(byPath),
    unreadable: [...state.files.values()].filter((file) => 'reason' in file),
    records: [...state.directories],
    cursor: state.cursor,
  };
  trees.set(state, tree);
  return tree;
}

/**
 * The same folder, but a call that needs the whole listing is answered from `mirror`. Where names are hidden,
 * every listing needs it, since the server can then list no part.
 */
export const catalogued = (folder: Folder, mirror: Mirror, needsWhole: boolean): Folder => ({
  ...folder,
  withSignal: (signal) => catalogued(folder.withSignal(signal), mirror, needsWhole),
  listTree: (paths, options) =>
    needsWhole || !paths || paths.includes('') ? treeOf(mirror) : folder.listTree(paths, options),
  listDirectory: async (path) =>
    needsWhole ? directoryIn(await treeOf(mirror), path) : folder.listDirectory(path),
});
