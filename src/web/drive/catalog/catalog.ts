import type { Folder } from '../../../client/folder/folder.ts';
import { childrenOf } from '../../../client/tree/children.ts';
import { isEmpty, partOf } from '../../../client/tree/tree.ts';
import { mirrorOf } from './mirror.ts';
import { treeOfMany } from './parts.ts';

export interface Catalog {
  /** The same folder, with its listings answered in the cheapest way that gives no hidden name away. */
  folder: Folder;
  /** From now on, no listing names a path to the server. */
  expectHiddenNames(): void;
}

/**
 * To list a part, the server must be told its path, and must know the names. So a folder with hidden names is
 * read from a mirror in the page, as is anything that needs the whole folder.
 */
export function catalogOf(whole: Folder, hasHiddenNames: boolean): Catalog {
  const mirror = mirrorOf(whole);
  let isMirrored = hasHiddenNames;

  const catalogued = (folder: Folder): Folder => ({
    ...folder,
    withSignal: (signal) => catalogued(folder.withSignal(signal)),
    async changes(cursor, options) {
      const found = await folder.changes(cursor, options);
      isMirrored ||= found.changes.some(({ file }) => file?.namesHidden);
      return found;
    },
    listTree: (paths) => (isMirrored || !paths || paths.includes('') ? mirror() : treeOfMany(folder, paths)),
    async listDirectory(path) {
      if (!isMirrored) return folder.listDirectory(path);
      const { cursor, ...tree } = await mirror();
      const part = partOf(tree, path);
      return { ...childrenOf(part, path), exists: path === '' || !isEmpty(part), cursor };
    },
  });
  return {
    folder: catalogued(whole),
    expectHiddenNames() {
      isMirrored = true;
    },
  };
}
