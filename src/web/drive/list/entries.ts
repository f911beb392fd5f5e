import type { RemoteFile } from '../../../client/index.ts';
import type { Children } from '../../../client/internal.ts';
import { leafOf } from '../../../protocol/directories.ts';
import { counted } from '../../words.ts';

/** One row of a list: a file or a directory. */
export interface Entry {
  /** Identifies the row. A file keeps its key through a rename, and so stays selected. */
  key: string;
  path: string;
  name: string;
  isDirectory: boolean;
  file?: RemoteFile;
  size?: number;
  modifiedMs?: number;
  /** Shown instead of `modifiedMs`, where a time to the minute is not exact enough. */
  time?: string;
  /** A line under the name. */
  note?: string;
  fileCount?: number;
}

export interface Order {
  by: 'name' | 'modifiedMs' | 'size';
  descending: boolean;
}

export const modifiedMsOf = (file: RemoteFile): number =>
  file.attributes?.modifiedMs ?? file.updatedAt * 1000;

export const fileEntry = (file: RemoteFile): Entry => ({
  key: file.id,
  path: file.path,
  name: leafOf(file.path),
  isDirectory: false,
  file,
  size: file.size,
  modifiedMs: modifiedMsOf(file),
  note: file.encrypted ? undefined : 'Not encrypted',
});

export const directoryEntry = (path: string): Entry => ({
  key: `${path}/`,
  path,
  name: leafOf(path),
  isDirectory: true,
});

export const entriesOf = ({ directories, files }: Children): Entry[] => [
  ...directories.map(({ path, totalBytes, fileCount }) => ({
    ...directoryEntry(path),
    size: totalBytes,
    fileCount,
  })),
  ...files.map(fileEntry),
];

const collator = new Intl.Collator(undefined, { numeric: true });

/** Directories come first either way. */
export function sorted<Item extends Entry>(entries: readonly Item[], { by, descending }: Order): Item[] {
  const compare = (a: Item, b: Item): number =>
    (by === 'name' ? 0 : (a[by] ?? 0) - (b[by] ?? 0)) || collator.compare(a.name, b.name);
  return entries.toSorted(
    (a, b) => Number(b.isDirectory) - Number(a.isDirectory) || (descending ? compare(b, a) : compare(a, b)),
  );
}

export const describe = (entries: readonly { name: string }[]): string =>
  entries.length === 1 ? `“${entries[0]?.name}”` : counted(entries.length, 'item');
