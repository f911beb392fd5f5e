import { PAGE_SIZES } from '../../protocol/limits.ts';
import type { PastChange } from '../../protocol/schemas/past.ts';
import { HcfsError } from '../base/errors.ts';
import { collect, pagesOf } from '../base/pages.ts';
import { type FolderContext, supports } from '../files/context.ts';
import { hashesOf, isReadable, openEntry, type RemoteFile, type UnreadableFile } from '../files/entries.ts';
import { isEmpty, partOf } from '../files/tree.ts';
import { listTree } from '../listing/list-parts.ts';
import { findFile } from '../listing/listing.ts';

/**
 * A point in the past. It is a time; or the end of a Unix `second`, such as a file's `updatedAt`; or the moment just
 * after a `change` of `history`; or a `revision` (a `revisionSeq`) of the one file that is named.
 */
export type When = Date | { second: number } | { change: number } | { revision: number };
export type Moment = Exclude<When, { revision: number }>;

export const lastMsOf = (time: Date | { second: number }): number =>
  time instanceof Date ? time.getTime() : time.second * 1000 + 999;

/** A file as it was. `download` takes it while it is `kept`. */
export interface PastFile extends RemoteFile {
  kept: boolean;
  /** In Unix seconds. Null while the file has this content, and once it is gone. */
  keptUntil: number | null;
}

export const asCurrent = (file: RemoteFile): PastFile => ({ ...file, kept: true, keptUntil: null });

type Files<File> = { files: File[]; unreadable: UnreadableFile[] };

const ifReadable = <File extends RemoteFile>(file: File | UnreadableFile | null): File | undefined =>
  file && isReadable(file) ? file : undefined;

/** The file as it was before a change. Null if there was no file, or that state is no longer known. */
export function stateBefore(context: FolderContext, change: PastChange): PastFile | UnreadableFile | null {
  const file = change.before && openEntry(context, change.before);
  if (!file || !isReadable(file)) return file;
  return { ...file, version: change.version, kept: change.kept, keptUntil: change.kept_until };
}

export const openBefore = (context: FolderContext, change: PastChange): PastFile | undefined =>
  ifReadable(stateBefore(context, change));

export const openNow = (context: FolderContext, change: PastChange): RemoteFile | undefined =>
  ifReadable(change.file && openEntry(context, change.file));

/** The files of a listing as they were before `changes`, which holds at most one change of each file. */
export function rewind(
  context: FolderContext,
  now: Files<RemoteFile>,
  changes: PastChange[],
): Files<PastFile> {
  const changed = new Set(changes.map(({ id }) => id));
  const isUnchanged = ({ id }: { id: string }): boolean => !changed.has(id);
  const then = {
    files: now.files.filter(isUnchanged).map(asCurrent),
    unreadable: now.unreadable.filter(isUnchanged),
  };
  for (const file of changes.flatMap((change) => stateBefore(context, change) ?? [])) {
    if (isReadable(file)) then.files.push(file);
    else then.unreadable.push(file);
  }
  return then;
}

export async function requirePast(context: FolderContext): Promise<void> {
  if (!(await supports(context, 'past'))) {
    throw new HcfsError('unsupported', 'this server keeps no versions and no trash; upgrade it');
  }
}

async function allPages<Page extends { next_cursor: string | null }>(
  context: FolderContext,
  read: (query: { cursor?: string; limit: number }) => Promise<Page>,
): Promise<Page[]> {
  await requirePast(context);
  return collect(pagesOf((cursor) => read({ limit: PAGE_SIZES.changes.cap, cursor })));
}

const changesOf = (pages: { changes: PastChange[] }[]): PastChange[] => pages.flatMap((page) => page.changes);

/** The first change of each file after the moment. */
export async function readSince(context: FolderContext, moment: Moment): Promise<PastChange[]> {
  const named = 'change' in moment ? { version: moment.change } : { at_ms: Math.max(lastMsOf(moment), 0) };
  if (Number.isNaN(named.at_ms)) throw new HcfsError('invalid_argument', 'the time is not a valid date');
  const pages = await allPages(context, (page) =>
    context.client.changedSince(context.hash, { ...named, ...page }),
  );
  // An earlier folder with this label may have been removed, so the folder is not known to have been empty then.
  const createdAt = pages[0]?.folder_created_at;
  if (named.at_ms !== undefined && createdAt && named.at_ms < createdAt * 1000) {
    const made = new Date(createdAt * 1000).toISOString();
    throw new HcfsError('not_kept', `that time is before what is kept: the folder was made at ${made}`);
  }
  return changesOf(pages);
}

/** Newest first. */
export async function readTrash(context: FolderContext): Promise<PastChange[]> {
  const pages = await allPages(context, (page) => context.client.trash(context.hash, page));
  return changesOf(pages).sort((a, b) => b.version - a.version);
}

export const readVersions = async (context: FolderContext, id: string): Promise<PastChange[]> =>
  changesOf(await allPages(context, (page) => context.client.fileVersions(context.hash, id, page)));

/** Newest first: the folder's changes, or all changes of the files that have stood at `path`. */
export async function* readHistory(context: FolderContext, path?: string): AsyncGenerator<PastChange> {
  const pathHashes = path === undefined ? undefined : hashesOf(path);
  const pages = pagesOf((cursor) => context.client.history(context.hash, { pathHashes, cursor }));
  for await (const page of pages) yield* page.changes;
}

/** Whether the change renamed or deleted a file that had one of these path hashes. */
export const leaves = (change: PastChange, hashes: readonly string[]): boolean =>
  (change.kind === 'renamed' || change.kind === 'deleted') && hashes.includes(formerHash(change));

/** Whether this deletion still holds: a restore gives the file a new revision, and a purge leaves it none. */
export const isInTrash = (change: PastChange): boolean =>
  change.kind === 'deleted' && change.base_revision_id === change.revision_id;

/** The deletion of the file in the trash that was last deleted at `path`. */
export async function lastDeletedAt(context: FolderContext, path: string): Promise<PastChange | undefined> {
  const hashes = hashesOf(path);
  const changes = (await supports(context, 'path_history'))
    ? readHistory(context, path)
    : await readTrash(context);
  for await (const change of changes) if (isInTrash(change) && leaves(change, hashes)) return change;
  return undefined;
}

export const NOT_IN_THE_TRASH = 'it has been renamed or purged, was deleted too long ago, or was never there';

/** Call it only to explain a failure, since it may list the whole folder. */
export const isInFolder = async (context: FolderContext, path: string): Promise<boolean> =>
  !isEmpty(partOf(await listTree(context, [path]), path));

/** The file at `path`, or else the one that was last deleted there. */
export async function findLiveOrDeleted(
  context: FolderContext,
  path: string,
): Promise<{ id: string; live?: RemoteFile }> {
  if (path === '')
    throw new HcfsError(
      'invalid_argument',
      'a revision belongs to one file: name that file, or give a time or a change',
    );
  const live = await findFile(context, path);
  if (live) return { id: live.id, live };
  const deleted = await lastDeletedAt(context, path);
  if (deleted) return { id: deleted.id };
  const why = (await isInFolder(context, path))
    ? 'is a directory, and only a file has revisions or, on an older server, a history'
    : `is not in the folder or its trash: ${NOT_IN_THE_TRASH}`;
  throw new HcfsError('not_found', `${path} ${why}`);
}

/** The change that ended a revision of the file at `path`, or the file itself if it has that revision still. */
export async function findRevision(
  context: FolderContext,
  path: string,
  revision: number,
): Promise<{ ended: PastChange } | { live: RemoteFile }> {
  const { id, live } = await findLiveOrDeleted(context, path);
  if (live?.revisionSeq === revision) return { live };
  const changes = await readVersions(context, id);
  const ended = changes.find((change) => change.before?.revision_seq === revision);
  if (ended) return { ended };
  const made = changes.findIndex((change) => change.revision_seq === revision);
  if (made < 0) {
    const advice = 'a former file of that name is named by its change or its time';
    throw new HcfsError('not_found', `${path} has no revision ${revision}; ${advice}`);
  }
  const fate = changes[made - 1]?.purged ? 'has been purged' : 'was not kept';
  throw new HcfsError('not_kept', `revision ${revision} of ${path} ${fate}`);
}

/** The file's path hash before the change. A purge removes the name, but not this hash. */
export const formerHash = (change: PastChange): string => change.old_path_hash ?? change.path_hash;

/** Whether the change ended a state of which nothing is known any more. */
export const isForgotten = (change: PastChange): boolean =>
  change.kind !== 'created' && change.before === null;

export function refusePurged(changes: readonly PastChange[], path: string): void {
  const hashes = path === '' ? [] : hashesOf(path);
  if (changes.some((change) => isForgotten(change) && hashes.includes(formerHash(change)))) {
    throw new HcfsError('not_kept', `the version of ${path} from that moment has been purged`);
  }
}
