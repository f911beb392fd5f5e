import { byPath, joinPaths, relativeTo } from '../../protocol/directories.ts';
import type { RemoteFile, UnreadableFile } from './entries.ts';
import type { RemoteTree } from './tree.ts';

/** A directory, with the totals of all that is beneath it. */
export interface Subdirectory {
  path: string;
  fileCount: number;
  totalBytes: number;
}

/** What lies directly in one directory. Both lists are sorted by path. */
export interface Children {
  directories: Subdirectory[];
  files: RemoteFile[];
  unreadable: UnreadableFile[];
}

/** `tree` is what lies within `top`. A file at `top` itself counts as its only child. */
export function childrenOf(tree: RemoteTree, top: string): Children {
  const directories = new Map<string, Subdirectory>();
  function directoryAbove(path: string): Subdirectory | undefined {
    const [name = '', ...deeper] = relativeTo(top, path).split('/');
    if (deeper.length === 0) return undefined;
    const row = directories.get(name) ?? { path: joinPaths(top, name), fileCount: 0, totalBytes: 0 };
    directories.set(name, row);
    return row;
  }
  const files: RemoteFile[] = [];
  for (const file of tree.files) {
    const row = directoryAbove(file.path);
    if (row) {
      row.fileCount++;
      row.totalBytes += file.size;
    } else files.push(file);
  }
  for (const record of tree.records) directoryAbove(`${record}/`);
  return { directories: [...directories.values()].sort(byPath), files, unreadable: tree.unreadable };
}
