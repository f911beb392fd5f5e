import { ancestorsOf, byPath, commonDirectory, joinPaths, parentOf } from '../../protocol/directories.ts';
import { PAGE_SIZES } from '../../protocol/limits.ts';
import { nameProblem, pathProblem } from '../../protocol/paths.ts';
import type { FileEntry } from '../../protocol/schemas/listings.ts';
import { type Children, childrenOf, type Subdirectory } from '../files/children.ts';
import { checkedPath, type FolderContext, supports } from '../files/context.ts';
import { hashesOf, isReadable, openEntry } from '../files/entries.ts';
import { isEmpty, partOf, type RemoteTree } from '../files/tree.ts';
import type { Client } from '../routes/client.ts';
import { listDirectories } from './directories.ts';
import { catchUp, cursorGuard, findEntries, listFiles, openEntries } from './listing.ts';

// The server finds a part of a folder by its visible paths, and the sealed paths then say what is really there.
// Where a name is hidden, or the server is of the first release, only the whole listing can tell.

export interface DirectoryListing extends Children {
  /** False if the folder has no such directory. */
  exists: boolean;
  /** Where `changes` takes up. */
  cursor: string;
}

type Page = Awaited<ReturnType<Client['listDirectory']>>;
type DatedTree = RemoteTree & { cursor: string };

/** Asks without naming a path, since any path may be one that is hidden from the server. */
export async function mayNamePaths(context: FolderContext): Promise<boolean> {
  if (context.hideNames || !(await supports(context, 'partial_listings'))) return false;
  return (await firstPage(context, '', true, 1)) !== undefined;
}

/** Undefined if the folder has a hidden name. */
async function firstPage(
  context: FolderContext,
  path: string,
  recursive: boolean,
  limit: number = PAGE_SIZES.state.cap,
): Promise<Page | undefined> {
  const page = await context.client.listDirectory(context.hash, { path, recursive, limit });
  return page.has_hidden_names ? undefined : page;
}

/** By id. After several pages, it also holds the files that changed meanwhile, wherever they are. */
async function allPages(
  context: FolderContext,
  first: Page,
  path: string,
  recursive: boolean,
): Promise<Map<string, FileEntry>> {
  const advance = cursorGuard();
  const byId = new Map(first.files.map((entry) => [entry.id, entry]));
  for (let page = first; page.next_cursor !== null; ) {
    const cursor = advance(page.next_cursor);
    page = await context.client.listDirectory(context.hash, {
      path,
      recursive,
      cursor,
      limit: PAGE_SIZES.state.cap,
    });
    for (const entry of page.files) byId.set(entry.id, entry);
  }
  if (first.next_cursor !== null) await catchUp(context, byId, first.changes_cursor);
  return byId;
}

async function wholeTree(context: FolderContext): Promise<DatedTree> {
  const [{ files, unreadable, cursor }, records] = await Promise.all([
    listFiles(context),
    listDirectories(context),
  ]);
  return { files: files.sort(byPath), unreadable, records, cursor };
}

/** More than this many paths are listed as the directory that holds them all. */
export const MOST_PARTS = 16;

/** Nothing is at a path that cannot be, but something may be above it. */
const nearestValid = (path: string): string =>
  [...ancestorsOf(path), path].findLast((each) => !pathProblem(each))?.normalize('NFC') ?? '';

/** What is at or beneath `tops`, any file in their way, and one file of each parent, which shows it to be a directory. */
async function partialTree(context: FolderContext, tops: string[]): Promise<DatedTree> {
  const hashes = [...new Set(tops.flatMap((top) => [...ancestorsOf(top), top]))].flatMap(hashesOf);
  const parents = [...new Set(tops.map(parentOf))].filter((parent) => parent !== '');
  const [firstPages, samples, onTheWay, records] = await Promise.all([
    Promise.all(tops.map((top) => firstPage(context, top, true))),
    Promise.all(parents.map((parent) => firstPage(context, parent, true, 1))),
    findEntries(context, hashes),
    listDirectories(context),
  ]);
  const entries = new Map([...onTheWay.values()].map((entry) => [entry.id, entry]));
  for (const [index, parent] of parents.entries()) {
    const sample = samples[index]?.files[0];
    if (sample && !proves(context, sample, parent)) return wholeTree(context);
    if (sample) entries.set(sample.id, sample);
  }
  let cursor = '';
  for (const [index, first] of firstPages.entries()) {
    if (!first) return wholeTree(context);
    for (const [id, entry] of await allPages(context, first, tops[index] ?? '', true)) entries.set(id, entry);
    cursor ||= first.changes_cursor;
  }
  const { files, unreadable } = openEntries(context, entries.values());
  return { files: files.sort(byPath), unreadable, records, cursor };
}

export async function listTree(context: FolderContext, wanted: readonly string[] = ['']): Promise<DatedTree> {
  const paths = [...new Set(wanted.map(nearestValid))];
  const tops = paths.length > MOST_PARTS ? [commonDirectory(paths)] : paths;
  const isPart = tops.length > 0 && !tops.includes('') && (await mayNamePaths(context));
  return isPart ? partialTree(context, tops) : wholeTree(context);
}

/** Whether a file of this key lies within `path`, by its sealed path. */
function proves(context: FolderContext, entry: FileEntry, path: string): boolean {
  const file = openEntry(context, entry);
  return isReadable(file) && file.path.startsWith(`${path}/`);
}

/** Undefined unless each that holds files is proven by one. The totals are the server's word. */
function subdirectoriesIn(
  context: FolderContext,
  { folders }: Page,
  top: string,
): Subdirectory[] | undefined {
  const found: Subdirectory[] = [];
  for (const { name, file_count, total_bytes, sample } of folders ?? []) {
    const path = joinPaths(top, name);
    if (nameProblem(name) || (sample ? !proves(context, sample, path) : file_count > 0)) return undefined;
    found.push({ path, fileCount: file_count, totalBytes: total_bytes });
  }
  return folders ? found.sort(byPath) : undefined;
}

export async function listDirectory(context: FolderContext, typed: string): Promise<DirectoryListing> {
  const top = typed === '' ? '' : checkedPath(typed);
  const mayAsk = await (top === '' ? supports(context, 'partial_listings') : mayNamePaths(context));
  const first = mayAsk ? await firstPage(context, top, false) : undefined;
  const directories = first && subdirectoriesIn(context, first, top);
  if (first && directories && directories.length + first.files.length > 0) {
    const { files, unreadable } = openEntries(context, (await allPages(context, first, top, false)).values());
    const part = partOf({ files: files.sort(byPath), unreadable, records: [] }, top);
    return { ...childrenOf(part, top), directories, exists: true, cursor: first.changes_cursor };
  }
  const { cursor, ...tree } = await (first && top !== '' ? partialTree(context, [top]) : wholeTree(context));
  const part = partOf(tree, top);
  return { ...childrenOf(part, top), exists: top === '' || !isEmpty(part), cursor };
}
