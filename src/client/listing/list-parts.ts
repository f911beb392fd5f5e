import {
  ancestorsOf,
  byPath,
  commonDirectory,
  joinPaths,
  parentOf,
  withinAny,
} from '../../protocol/directories.ts';
import { PAGE_SIZES } from '../../protocol/limits.ts';
import { nameProblem, pathProblem } from '../../protocol/paths.ts';
import type { FileEntry } from '../../protocol/schemas/listings.ts';
import { type Children, childrenOf, type Subdirectory } from '../files/children.ts';
import { checkedPath, type FolderContext, supports } from '../files/context.ts';
import { isReadable, openEntry } from '../files/entries.ts';
import { isEmpty, partOf, type RemoteTree } from '../files/tree.ts';
import type { Client } from '../routes/client.ts';
import { listDirectories } from './directories.ts';
import { entriesFrom, findAtOrAbove, listEntries, openEntries } from './listing.ts';

// The server finds a part of a folder by its visible paths, and the sealed paths then say what is really there.
// If any name is hidden, or the server lacks `partial_listings`, the whole folder is listed instead.

export interface DirectoryListing extends Children {
  /** False if the folder has no such directory. */
  exists: boolean;
  /** Pass it to `changes` to get what happens after this listing. */
  cursor: string;
}

export interface TreeOptions {
  /** Also give the files beside the paths, and each directory beside them as one of the `records`. */
  siblings?: boolean;
}

type Page = Awaited<ReturnType<Client['listDirectory']>>;
type Query = { path: string; recursive: boolean; limit?: number; cursor?: string };
type TreeWithCursor = RemoteTree & { cursor: string };

/** As `checkedPath`, for a file or a directory. The root is "". */
export const checkedTop = (path: string): string => (path === '' ? '' : checkedPath(path));

const readPage = ({ client, hash }: FolderContext, query: Query): Promise<Page> =>
  client.listDirectory(hash, { limit: PAGE_SIZES.state.cap, ...query });

const readToEnd = async (context: FolderContext, query: Query, first: Page): Promise<FileEntry[]> =>
  (await entriesFrom(context, first, (cursor) => readPage(context, { ...query, cursor }))).entries;

/** Its `files` hold one file from anywhere beneath `path`, if there is any. */
export const readSample = (context: FolderContext, path: string): Promise<Page> =>
  readPage(context, { path, recursive: true, limit: 1 });

/** Whether a request may name a path. To find out, it names none, since any path may be a hidden one. */
export async function mayNamePaths(context: FolderContext): Promise<boolean> {
  if (context.hideNames || !(await supports(context, 'partial_listings'))) return false;
  return !(await readSample(context, '')).has_hidden_names;
}

function openTree(context: FolderContext, entries: Iterable<FileEntry>, records: string[]): RemoteTree {
  const { files, unreadable } = openEntries(context, entries);
  return { files: files.sort(byPath), unreadable, records };
}

async function wholeTree(context: FolderContext): Promise<TreeWithCursor> {
  const [{ entries, cursor }, records] = await Promise.all([listEntries(context), listDirectories(context)]);
  return { ...openTree(context, entries, records), cursor };
}

/** The most directories that one call lists separately. For more, it lists the directory that holds them all. */
const MOST_PARTS = 16;

const unique = (paths: string[]): string[] => [...new Set(paths)];
const uniqueById = <File extends { id: string }>(files: File[]): File[] => [
  ...new Map(files.map((file) => [file.id, file])).values(),
];

/** An invalid path holds nothing, but a file may stand at a valid path above it. */
const nearestValid = (path: string): string =>
  [...ancestorsOf(path), path].findLast((each) => !pathProblem(each))?.normalize('NFC') ?? '';

/** What is at or beneath `paths`, any file above them, and one file of each parent, which shows it to be a directory. */
async function partialTree(context: FolderContext, paths: string[]): Promise<TreeWithCursor> {
  const tops = paths.length > MOST_PARTS ? [commonDirectory(paths)] : paths;
  if (tops.includes('')) return wholeTree(context);
  const parents = unique(tops.map(parentOf)).filter((parent) => parent !== '');
  const queries = tops.map((path) => ({ path, recursive: true }));
  const [parts, samples, atOrAbove, records] = await Promise.all([
    Promise.all(queries.map(async (query) => ({ query, first: await readPage(context, query) }))),
    Promise.all(parents.map(async (path) => ({ path, entry: (await readSample(context, path)).files[0] }))),
    findAtOrAbove(context, tops),
    listDirectories(context),
  ]);
  const isFalse = samples.some(({ path, entry }) => entry && !proves(context, entry, path));
  if (isFalse || parts.some(({ first }) => first.has_hidden_names)) return wholeTree(context);
  const found = [[...atOrAbove.values()], samples.flatMap(({ entry }) => entry ?? [])];
  for (const { query, first } of parts) found.push(await readToEnd(context, query, first));
  const cursor = parts[0]?.first.changes_cursor ?? '';
  return { ...openTree(context, uniqueById(found.flat()), records), cursor };
}

/** Lists each parent without its subdirectories, so the cost is that of the selection and not of all beneath the parents. */
async function treeByParents(
  context: FolderContext,
  paths: string[],
  siblings: boolean,
): Promise<RemoteTree> {
  const isWanted = withinAny(paths);
  const parts = await Promise.all(
    unique(paths.map(parentOf)).map(async (parent) => {
      const listing = await readDirectory(context, parent);
      if (!listing) return { files: [], unreadable: [], deeper: [parent], beside: [] };
      const directories = listing.directories.map(({ path }) => path);
      const deeper = directories.filter(isWanted);
      // The tree must show that the parent is a directory. Listing any path in it brings a file that does.
      const isShown = siblings || parent === '' || listing.files.length + deeper.length > 0;
      if (!isShown) deeper.push(paths.find((path) => parentOf(path) === parent) ?? parent);
      return { ...listing, deeper, beside: siblings ? directories.filter((path) => !isWanted(path)) : [] };
    }),
  );
  const deeper = unique(parts.flatMap((part) => part.deeper));
  const rest =
    deeper.length > 0
      ? await partialTree(context, deeper)
      : openTree(context, [], await listDirectories(context));
  return {
    files: uniqueById([...parts, rest].flatMap(({ files }) => files)).sort(byPath),
    unreadable: uniqueById([...parts, rest].flatMap(({ unreadable }) => unreadable)),
    records: unique([...rest.records, ...parts.flatMap(({ beside }) => beside)]),
  };
}

export async function listTree(
  context: FolderContext,
  wanted: readonly string[] = [''],
  { siblings = false }: TreeOptions = {},
): Promise<RemoteTree> {
  const paths = unique(wanted.map(nearestValid));
  const parents = unique(paths.map(parentOf));
  const tops = parents.length > MOST_PARTS ? [commonDirectory(paths)] : paths;
  if (tops.length === 0 || tops.includes('') || !(await mayNamePaths(context))) return wholeTree(context);
  const byParents = tops === paths && (siblings || paths.length > MOST_PARTS);
  return byParents ? treeByParents(context, paths, siblings) : partialTree(context, tops);
}

/** Whether a file of this key lies within `path`, by its sealed path. */
function proves(context: FolderContext, entry: FileEntry, path: string): boolean {
  const file = openEntry(context, entry);
  return isReadable(file) && file.path.startsWith(`${path}/`);
}

/** Undefined unless each subdirectory that claims files comes with one that proves it. The totals cannot be checked. */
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

/** One directory of a tree that holds at least all that is beneath it. */
export function directoryIn({ cursor, ...tree }: TreeWithCursor, top: string): DirectoryListing {
  const part = partOf(tree, top);
  return { ...childrenOf(part, top), exists: top === '' || !isEmpty(part), cursor };
}

/** The server's listing of one directory. Undefined if it is empty, or cannot be trusted to be complete. */
async function readDirectory(context: FolderContext, path: string): Promise<DirectoryListing | undefined> {
  const query = { path, recursive: false };
  const first = await readPage(context, query);
  const directories = first.has_hidden_names ? undefined : subdirectoriesIn(context, first, path);
  if (!directories || directories.length + first.files.length === 0) return undefined;
  const part = partOf(openTree(context, await readToEnd(context, query, first), []), path);
  return { ...childrenOf(part, path), directories, exists: true, cursor: first.changes_cursor };
}

export async function listDirectory(context: FolderContext, path: string): Promise<DirectoryListing> {
  const top = checkedTop(path);
  const mayAsk = await (top === '' ? supports(context, 'partial_listings') : mayNamePaths(context));
  if (!mayAsk) return directoryIn(await wholeTree(context), top);
  return (await readDirectory(context, top)) ?? directoryIn(await partialTree(context, [top]), top);
}
