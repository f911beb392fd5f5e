import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';

/** Contents by path. A path that ends with a slash is an empty directory. */
export type Tree = Record<string, string>;

export function writeTree(root: string, tree: Tree): void {
  for (const [path, content] of Object.entries(tree)) {
    mkdirSync(join(root, path.endsWith('/') ? path : dirname(path)), { recursive: true });
    if (!path.endsWith('/')) writeFileSync(join(root, path), content);
  }
}

export function readTree(root: string): Tree {
  const tree: Tree = {};
  for (const entry of readdirSync(root, { recursive: true, withFileTypes: true })) {
    const path = join(entry.parentPath, entry.name);
    if (entry.isFile()) tree[relative(root, path)] = readFileSync(path, 'utf8');
    else if (entry.isDirectory() && readdirSync(path).length === 0) tree[`${relative(root, path)}/`] = '';
  }
  return tree;
}
