import { createHash, randomBytes } from 'node:crypto';
import { lstatSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { readTree, type Tree } from '../../e2e/support/trees.ts';

/** 9 MiB, which a release sends in two chunks. */
export const largeText = (): string => randomBytes(4.5 * 2 ** 20).toString('hex');

export const textOf = async (pieces: AsyncIterable<Uint8Array>): Promise<string> =>
  Buffer.concat(await Array.fromAsync(pieces)).toString();

export const ORDINARY_TREE: Tree = {
  'notes.txt': 'notes',
  'empty.txt': '',
  '日本語/Résumé "final" 50%.md': 'ü',
  'deep/er/still/frames.bin': 'several frames '.repeat(50_000),
  'empty directory/': '',
  'deep/hollow/': '',
};

const isState = (path: string): boolean => path.split('/')[0] === '.hcfs';

/** A long text becomes its digest, so that a failure can be read. */
export const short = (text: string): string =>
  text.length > 200 ? createHash('sha256').update(text).digest('hex') : text;

function abridged(tree: Tree): Tree {
  const entries = Object.entries(tree).filter(([path]) => !isState(path));
  return Object.fromEntries(entries.map(([path, text]) => [path, short(text)]));
}

export const contentsOf = (directory: string): Tree => abridged(readTree(directory));

export function expectTree(directory: string, tree: Tree): void {
  expect(contentsOf(directory)).toEqual(abridged(tree));
}

/** Differs once anything but the sync state is written, replaced, moved, or given another time or mode. */
export function stampsOf(directory: string): Record<string, object> {
  const paths = readdirSync(directory, { recursive: true, encoding: 'utf8' }).filter(
    (path) => !isState(path),
  );
  return Object.fromEntries(
    paths.map((path) => {
      const { ino, mode, size, mtimeMs, ctimeMs } = lstatSync(join(directory, path));
      return [path, { ino, mode, size, mtimeMs, ctimeMs }];
    }),
  );
}
