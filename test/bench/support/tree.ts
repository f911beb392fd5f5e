import { randomBytes } from 'node:crypto';
import { mkdirSync, readdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { scratchDirectory } from './cleanup.ts';
import { scaled } from './options.ts';

export const TREE_FILES = scaled(10_000);
export const FILE_BYTES = 4096;
const FILES_A_DIRECTORY = 100;

/** The paths of the files under `root`, sorted, without sync's own. */
export const filesUnder = (root: string): string[] =>
  readdirSync(root, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => relative(root, join(entry.parentPath, entry.name)))
    .filter((path) => !path.startsWith('.hcfs'))
    .sort();

/** Files of random content in directories of a hundred, all under one top directory. */
export function newTree() {
  const root = scratchDirectory();
  let renames = 0;
  const top = (): string => join(root, `top-${renames}`);
  for (let index = 0; index < TREE_FILES; index++) {
    const path = join(top(), `d${Math.floor(index / FILES_A_DIRECTORY)}`, `file-${index}.txt`);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, randomBytes(FILE_BYTES));
  }
  function renameTop(): void {
    const from = top();
    renames++;
    renameSync(from, top());
  }
  return { root, renameTop };
}
