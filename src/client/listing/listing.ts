import { LIMITS, PAGE_SIZES } from '../../protocol/limits.ts';
import type { Change } from '../../protocol/schemas/changes.ts';
import type { FileEntry } from '../../protocol/schemas/listings.ts';
import { inBatches } from '../base/batches.ts';
import { HcfsError, unlessNotFound } from '../base/errors.ts';
import { checkedPath, type FolderContext, supports } from '../files/context.ts';
import { hashesOf, isReadable, openEntry, type RemoteFile, type UnreadableFile } from '../files/entries.ts';

export interface Listing {
  /** Two may share a path, if another client hashed another spelling of it. */
  files: RemoteFile[];
  unreadable: UnreadableFile[];
  /** Where `changes` takes up. */
  cursor: string;
}

/** Gives a function that passes each cursor on, and throws if a server leads in a circle. */
export function cursorGuard(): (cursor: string) => string {
  const seen = new Set<string>();
  return (cursor) => {
    if (seen.has(cursor)) throw new HcfsError('bad_answer', 'the server gave the same cursor twice');
    seen.add(cursor);
    return cursor;
  };
}

export async function readChanges(
  { client, hash }: FolderContext,
  since: string,
  wait?: number,
): Promise<{ changes: Change[]; cursor: string; directoriesChanged: boolean }> {
  const advance = cursorGuard();
  const pages = [await client.changes(hash, { cursor: since, wait, limit: PAGE_SIZES.changes.cap })];
  for (let page = pages[0]; page?.has_more; page = pages.at(-1)) {
    pages.push(
      await client.changes(hash, { cursor: advance(page.next_cursor), limit: PAGE_SIZES.changes.cap }),
    );
  }
  return {
    changes: pages.flatMap((page) => page.changes),
    cursor: pages.at(-1)?.next_cursor ?? since,
    directoriesChanged: pages.some((page) => page.directories_changed),
  };
}

/** Every entry, or an error: never part of a folder. */
export async function listEntries(context: FolderContext): Promise<{ entries: FileEntry[]; cursor: string }> {
  const { client, hash } = context;
  const limit = PAGE_SIZES.state.cap;
  const advance = cursorGuard();
  const first = await client.getState(hash, { limit });
  if (first.next_cursor === null) return { entries: first.files, cursor: first.changes_cursor };

  const byId = new Map(first.files.map((entry) => [entry.id, entry]));
  for (let page = first; page.next_cursor !== null; ) {
    page = await client.getState(hash, { limit, cursor: advance(page.next_cursor) });
    for (const entry of page.files) byId.set(entry.id, entry);
  }
  const cursor = await catchUp(context, byId, first.changes_cursor);
  return { entries: [...byId.values()], cursor };
}

/** Pages are read at different moments, and could show half of an atomic move. Gives the cursor that they reach. */
export async function catchUp(
  context: FolderContext,
  byId: Map<string, FileEntry>,
  since: string,
): Promise<string> {
  const { changes, cursor } = await readChanges(context, since);
  for (const { id, file } of changes) {
    if (file) byId.set(id, file);
    else byId.delete(id);
  }
  return cursor;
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

/** The entries of those that exist, by path hash. The first release can only list them all. */
export async function findEntries(
  context: FolderContext,
  pathHashes: readonly string[],
): Promise<Map<string, FileEntry>> {
  const found: FileEntry[][] = [];
  if (await supports(context, 'partial_listings')) {
    const limit = { entries: LIMITS.filesToFind, bytes: Number.POSITIVE_INFINITY };
    for (const batch of inBatches(pathHashes, limit, () => 0))
      found.push((await context.client.findFiles(context.hash, batch)).files);
  } else found.push((await listEntries(context)).entries);
  const wanted = new Set(pathHashes);
  return new Map(
    found
      .flat()
      .filter((entry) => wanted.has(entry.path_hash))
      .map((entry) => [entry.path_hash, entry]),
  );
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
