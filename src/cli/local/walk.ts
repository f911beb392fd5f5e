import { lstatSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { joinPaths } from '../../client/tree/paths.ts';
import type { Problem } from '../../client/tree/tree.ts';
import { isReserved, RESERVED } from '../../disk/paths.ts';
import { pathProblem } from '../../protocol/paths.ts';
import { codeOf, describeFailure, Failure } from '../failure.ts';

export interface LocalFile {
  /** Where it goes in the folder. */
  path: string;
  diskPath: string;
  size: number;
}

export interface LocalTree {
  files: LocalFile[];
  emptyDirectories: string[];
  /** Links and special files, which the protocol has no place for, and the state of a synced directory. */
  skipped: Problem[];
  failed: Problem[];
}

/** Reads the tree under `root`, which is to go to `top`. It follows no link. */
export function walk(root: string, top: string): LocalTree {
  const tree: LocalTree = { files: [], emptyDirectories: [], skipped: [], failed: [] };
  const taken = new Set<string>();

  function claim(path: string): void {
    const problem = pathProblem(path);
    if (problem) throw new Failure(`its path ${problem}; rename it`);
    if (taken.has(path)) throw new Failure('another name differs from it only in Unicode form; rename one');
    taken.add(path);
  }

  function visit(diskPath: string, path: string): void {
    try {
      claim(path);
      const stats = lstatSync(diskPath);
      if (stats.isDirectory()) visitDirectory(diskPath, path);
      else if (stats.isFile()) tree.files.push({ path, diskPath, size: stats.size });
      else
        tree.skipped.push({ path, message: stats.isSymbolicLink() ? 'a symbolic link' : 'a special file' });
    } catch (error) {
      // Node reads a name that is not UTF-8 with U+FFFD in it, and then cannot find that name.
      const misread = codeOf(error) === 'ENOENT' && path.includes('\ufffd');
      tree.failed.push({
        path,
        message: misread ? 'its name is not UTF-8; rename it' : describeFailure(error),
      });
    }
  }

  function visitDirectory(diskPath: string, path: string): void {
    const found = (): number => tree.files.length + tree.emptyDirectories.length;
    const before = found();
    for (const name of readdirSync(diskPath).sort()) {
      const inner = joinPaths(path, name.normalize('NFC'));
      if (isReserved(name)) tree.skipped.push({ path: inner, message: RESERVED });
      else visit(join(diskPath, name), inner);
    }
    if (found() === before && path !== '') tree.emptyDirectories.push(path);
  }

  visitDirectory(root, top);
  return tree;
}
