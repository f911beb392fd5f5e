import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { KiB } from '../../../src/protocol/limits.ts';
import { scratchDirectory } from './cleanup.ts';
import { scaled } from './options.ts';

export const TREE_FILES = scaled(5000);
export const FILE_BYTES = 4 * KiB;
const FILES_A_DIRECTORY = 50;

/** The paths of the files under `root`, sorted, without sync's own. */
export const filesUnder = (root: string): string[] =>
  readdirSync(root, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => relative(root, join(entry.parentPath, entry.name)))
    .filter((path) => !path.startsWith('.hcfs'))
    .sort();

export function assertAlike(one: string, other: string): void {
  const paths = filesUnder(one);
  assert.deepEqual(filesUnder(other), paths);
  for (const path of paths)
    assert(readFileSync(join(one, path)).equals(readFileSync(join(other, path))), `${path} differs`);
}

/** Files of random content in directories of fifty, all under one top directory. */
export function newTree(files = TREE_FILES, fileBytes = FILE_BYTES) {
  const root = scratchDirectory();
  let renames = 0;
  const top = (): string => join(root, `top-${renames}`);
  for (let index = 0; index < files; index++) {
    const path = join(top(), `d${Math.floor(index / FILES_A_DIRECTORY)}`, `file-${index}.txt`);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, randomBytes(fileBytes));
  }
  function renameTop(): void {
    const from = top();
    renames++;
    renameSync(from, top());
  }
  return { root, renameTop };
}
