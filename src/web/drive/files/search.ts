import type { RemoteTree } from '../../../client/index.ts';
import { directoriesOf } from '../../../client/internal.ts';
import { leafOf } from '../../../protocol/directories.ts';
import { splitPath } from '../../../protocol/paths.ts';
import { directoryEntry, type Entry, fileEntry } from '../list/entries.ts';

/** Without case or accents. */
const folded = (text: string): string =>
  text
    .normalize('NFKD')
    .replace(/[\u0300-\u036f]/g, '')
    .toLowerCase();

export type Searcher = (query: string) => Entry[];

/** Searches the decrypted paths in the browser, so it finds hidden names, and the server never sees the query. */
export function searcherOf(label: string, { files, records }: RemoteTree): Searcher {
  const directories = directoriesOf(
    files.map(({ path }) => path),
    records,
  );
  const index = [...[...directories].map(directoryEntry), ...files.map(fileEntry)].map((entry) => ({
    entry: { ...entry, note: `${label}/${splitPath(entry.path).directory}`.slice(0, -1) },
    text: folded(entry.path),
  }));
  return (query) => {
    const words = folded(query).split(/\s+/).filter(Boolean);
    // One word must be in the name itself, or a directory that matches would bring all that it holds.
    const matches = (text: string): boolean =>
      words.every((word) => text.includes(word)) &&
      words.some((word) => word.includes('/') || leafOf(text).includes(word));
    return index.filter(({ text }) => matches(text)).map(({ entry }) => entry);
  };
}
