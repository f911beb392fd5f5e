import { childrenOf } from '../../../client/files/children.ts';
import { isEmpty, partOf } from '../../../client/files/tree.ts';
import type { Folder } from '../../../client/folder/folder.ts';
import type { WholeTree } from './mirror.ts';
import { treeOfMany } from './parts.ts';

/**
 * The same folder, with what needs its whole listing answered from a mirror in the page. Where names are hidden,
 * that is every listing, since the server can then list no part.
 */
export const catalogued = (
  folder: Folder,
  mirror: () => Promise<WholeTree>,
  needsWhole: boolean,
): Folder => ({
  ...folder,
  withSignal: (signal) => catalogued(folder.withSignal(signal), mirror, needsWhole),
  listTree: (paths) => (needsWhole || !paths || paths.includes('') ? mirror() : treeOfMany(folder, paths)),
  async listDirectory(path) {
    if (!needsWhole) return folder.listDirectory(path);
    const { cursor, ...tree } = await mirror();
    const part = partOf(tree, path);
    return { ...childrenOf(part, path), exists: path === '' || !isEmpty(part), cursor };
  },
});
