import type { Folder, Mirror, MirrorState, RemoteTree } from '../../../client/index.ts';
import { directoryIn, isReadable, partOf } from '../../../client/internal.ts';
import { byPath, commonDirectory } from '../../../protocol/directories.ts';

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
  async listTree(paths, options) {
    if (!needsWhole && paths && !paths.includes('')) return folder.listTree(paths, options);
    const tree = await treeOf(mirror);
    // A rename is planned again on each keystroke, so it gets no more of the tree than it needs.
    return paths && options?.siblings ? partOf(tree, commonDirectory(paths)) : tree;
  },
  listDirectory: async (path) =>
    needsWhole ? directoryIn(await treeOf(mirror), path) : folder.listDirectory(path),
});
