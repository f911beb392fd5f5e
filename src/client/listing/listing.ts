import { ancestorsOf } from '../../protocol/directories.ts';
import { LIMITS, PAGE_SIZES } from '../../protocol/limits.ts';
import type { FileEntry } from '../../protocol/schemas/listings.ts';
import { HcfsError, unlessNotFound } from '../base/errors.ts';
import { pagesOf } from '../base/pages.ts';
import { checkedPath, type FolderContext, supports } from '../files/context.ts';
import { hashesOf, isReadable, openEntry, type RemoteFile, type UnreadableFile } from '../files/entries.ts';
import { feedPages } from './changes.ts';

export interface Listing {
  /** Two may share a path, if another client hashed another spelling of it. */
  files: RemoteFile[];
  unreadable: UnreadableFile[];
  /** Pass it to `changes` to get what happens after this listing. */
  cursor: string;
}

interface EntriesPage {
  files: FileEntry[];
  next_cursor: string | null;
  changes_cursor: string;
}

/** Applies the changes after `since` to entries that are keyed by id. Gives the cursor that it reached. */
export async function applyChanges(
  context: FolderContext,
  byId: Map<string, FileEntry>,
  since: string,
): Promise<string> {
  let cursor = since;
  for await (const page of feedPages(context, since)) {
    for (const { id, file } of page.changes) {
      if (file) byId.set(id, file);
      else byId.delete(id);
    }
    cursor = page.cursor;
  }
  return cursor;
}

/**
 * The entries of `first` and of the pages after it. Pages are read at different moments and could show half of an
 * atomic move, so the changes that were made meanwhile are applied, wherever in the folder they were.
 */
export async function entriesFrom(
  context: FolderContext,
  first: EntriesPage,
  readPage: (cursor: string) => Promise<EntriesPage>,
): Promise<{ entries: FileEntry[]; cursor: string }> {
  if (first.next_cursor === null) return { entries: first.files, cursor: first.changes_cursor };
  const byId = new Map<string, FileEntry>();
  for await (const page of pagesOf((cursor) => (cursor === undefined ? first : readPage(cursor)))) {
    for (const entry of page.files) byId.set(entry.id, entry);
  }
  const cursor = await applyChanges(context, byId, first.changes_cursor);
  return { entries: [...byId.values()], cursor };
}

/** Gives every entry or throws. It never gives part of a folder. */
export async function listEntries(context: FolderContext): Promise<{ entries: FileEntry[]; cursor: string }> {
  const readPage = (cursor?: string) =>
    context.client.getState(context.hash, { limit: PAGE_SIZES.state.cap, cursor });
  return entriesFrom(context, await readPage(), readPage);
}

export function openEntries(context: FolderContext, entries: Iterable<FileEntry>): Omit<Listing, 'cursor'> {
  const listing: Omit<Listing, 'cursor'> = { files: [], unreadable: [] };
  for (const entry of entries) {
    const file = openEntry(context, entry);
    if (isReadable(file)) listing.files.push(file);
    else listing.unreadable.push(file);
  }
  return listing;
}

export async function listFiles(context: FolderContext): Promise<Listing> {
  const { entries, cursor } = await listEntries(context);
  return { ...openEntries(context, entries), cursor };
}

/** The entries of the files that exist, by path hash. A server without `partial_listings` must list them all. */
export async function findEntries(
  context: FolderContext,
  pathHashes: readonly string[],
): Promise<Map<string, FileEntry>> {
  const wanted = new Set(pathHashes);
  const byHash = (entries: FileEntry[]) =>
    new Map(entries.filter((entry) => wanted.has(entry.path_hash)).map((entry) => [entry.path_hash, entry]));
  if (!(await supports(context, 'partial_listings'))) return byHash((await listEntries(context)).entries);
  const found: FileEntry[] = [];
  for (let start = 0; start < pathHashes.length; start += LIMITS.filesToFind) {
    const batch = pathHashes.slice(start, start + LIMITS.filesToFind);
    found.push(...(await context.client.findFiles(context.hash, batch)).files);
  }
  return byHash(found);
}

/** The entries of the files that stand at these paths or at a path above one, by path hash. */
export function findAtOrAbove(
  context: FolderContext,
  paths: readonly string[],
): Promise<Map<string, FileEntry>> {
  const all = new Set(paths.flatMap((path) => [...ancestorsOf(path), path]));
  return findEntries(context, [...all].flatMap(hashesOf));
}

/** A file's latest change carries its entry, on any server, for as long as changes are kept. */
export async function findEntry(context: FolderContext, pathHash: string): Promise<FileEntry | undefined> {
  const history = await unlessNotFound(context.client.fileHistory(context.hash, pathHash, { limit: 1 }));
  if (!history) return undefined;
  const latest = history.changes[0]?.file;
  if (latest?.path_hash === pathHash) return latest;
  return (await findEntries(context, [pathHash])).get(pathHash);
}

export async function findFile(context: FolderContext, path: string): Promise<RemoteFile | undefined> {
  for (const pathHash of hashesOf(checkedPath(path))) {
    const entry = await findEntry(context, pathHash);
    if (!entry) continue;
    const file = openEntry(context, entry);
    if (isReadable(file)) return file;
    if (file.reason === 'plain') throw new HcfsError('plain_file', `${path} is not encrypted`);
    throw new HcfsError('integrity', `${path} was stored with another recovery phrase, or has been altered`);
  }
  return undefined;
}
