import { type Category, categoryOf } from '../../../protocol/file-types.ts';
import { splitExtension, splitPath } from '../../../protocol/paths.ts';
import { foldCase } from '../../../protocol/text.ts';

// SQLite folds the case of ASCII only, so the columns that sorting and search use are computed here.

export type PathColumns = Record<'directory' | 'leaf' | 'directory_key' | 'leaf_key', string | null>;

export function pathColumns(path: string | null): PathColumns {
  if (path === null) return { directory: null, leaf: null, directory_key: null, leaf_key: null };
  const { directory, leaf } = splitPath(path);
  return { directory, leaf, directory_key: foldCase(directory), leaf_key: foldCase(leaf) };
}

export interface NameColumns {
  name_key: string;
  extension: string;
  category: Category;
}

export function nameColumns(name: string | null): NameColumns {
  const name_key = foldCase(name ?? '');
  const { extension } = splitExtension(name_key);
  return { name_key, extension, category: categoryOf(extension) };
}

/** A directory's path as the registry stores it. */
export const asDirectory = (path: string): string => (path === '' ? '' : `${path}/`);
