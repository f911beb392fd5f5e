import type { PastChange } from '../../protocol/schemas/past.ts';
import { HcfsError } from '../errors.ts';
import type { FolderContext } from '../folder/context.ts';
import { isReadable, openEntry, type UnreadableFile } from '../folder/files.ts';
import { listFiles } from '../folder/listing.ts';
import { byPath, isWithin } from '../tree/paths.ts';
import {
  asCurrent,
  checkedTop,
  findLiveOrDeleted,
  findRevision,
  formerHash,
  isForgotten,
  openBefore,
  openNow,
  type PastFile,
  readSince,
  readTrash,
  readVersions,
  refusePurged,
  type When,
} from './read.ts';

export interface Snapshot {
  /** Sorted by path. */
  files: PastFile[];
  unreadable: UnreadableFile[];
  /** How many more files were there, or may have been, whose names went with a purge. */
  purged: number;
}

function unreadableBefore(context: FolderContext, changes: PastChange[]): UnreadableFile[] {
  const files = changes.flatMap(({ before }) => (before ? openEntry(context, before) : []));
  return files.filter((file): file is UnreadableFile => !isReadable(file));
}

async function snapshotOfRevision(context: FolderContext, path: string, revision: number): Promise<Snapshot> {
  const found = await findRevision(context, path, revision);
  const file = 'live' in found ? asCurrent(found.live) : openBefore(context, found.ended);
  if (file) return { files: [file], unreadable: [], purged: 0 };
  throw new HcfsError('integrity', `revision ${revision} of ${path} does not open with this recovery phrase`);
}

export async function snapshotAt(context: FolderContext, when: When, path: string): Promise<Snapshot> {
  const top = checkedTop(path);
  if ('revision' in when) return snapshotOfRevision(context, top, when.revision);
  // In this order, whatever changes during the listing is among the changes.
  const listing = await listFiles(context);
  const changes = await readSince(context, when);
  refusePurged(changes, top);

  const changed = new Set(changes.map((change) => change.id));
  const isUnchanged = ({ id }: { id: string }): boolean => !changed.has(id);
  const before = changes.map((change) => ({ change, file: openBefore(context, change) }));
  const files = [
    ...listing.files.filter(isUnchanged).map(asCurrent),
    ...before.flatMap(({ file }) => file ?? []),
  ]
    .filter((file) => isWithin(file.path, top))
    .sort(byPath);
  const unopened = before.flatMap(({ change, file }) => (file ? [] : change));
  return {
    files,
    unreadable: [...listing.unreadable.filter(isUnchanged), ...unreadableBefore(context, unopened)].filter(
      (file) => isWithin(file.claimedPath ?? '', top),
    ),
    purged: files.some((file) => file.path === top) ? 0 : countPurged(context, changes, top),
  };
}

/** Leaves out those that are known to have been elsewhere, since they are there still. */
export const countPurged = (context: FolderContext, changes: readonly PastChange[], top: string): number =>
  changes.filter(isForgotten).filter((change) => {
    const now = openNow(context, change);
    return now?.pathHash !== formerHash(change) || isWithin(now.path, top);
  }).length;

export interface DeletedFile extends PastFile {
  /** In Unix seconds. */
  deletedAt: number;
  deletedBy: string;
}

export interface Trash {
  /** Those that can come back: by path, and then newest first. */
  files: DeletedFile[];
  /** Those whose content is no longer kept. */
  expired: DeletedFile[];
  unreadable: UnreadableFile[];
}

export async function listTrash(context: FolderContext, path: string): Promise<Trash> {
  const top = checkedTop(path);
  const trash: Trash = { files: [], expired: [], unreadable: [] };
  for (const change of await readTrash(context)) {
    const file = openBefore(context, change);
    if (!file) {
      trash.unreadable.push(
        ...unreadableBefore(context, [change]).filter((each) => isWithin(each.claimedPath ?? '', top)),
      );
    } else if (isWithin(file.path, top)) {
      trash[file.kept ? 'files' : 'expired'].push({ ...file, deletedAt: change.at, deletedBy: change.actor });
    }
  }
  trash.files.sort(byPath);
  trash.expired.sort(byPath);
  return trash;
}

/** A change, and what it made of the file. For a deletion, that is what was deleted. */
export interface HistoryEntry {
  /** `earlier` is the state from before the oldest change that the log holds. It has no `change` or `actor`. */
  kind: PastChange['kind'] | 'earlier';
  change: number | null;
  atMs: number;
  actor: string | null;
  revisionId: string;
  revisionSeq: number;
  /** Null where the name is no longer known. */
  path: string | null;
  /** `current` is the content that the file has now. */
  content: 'current' | 'kept' | 'purged' | 'gone';
  /** Null where the state was purged, was never kept, or does not open. */
  file: PastFile | null;
}

function contentOf(file: PastFile | undefined, ended: PastChange | undefined): HistoryEntry['content'] {
  if (!file?.kept) return ended?.purged ? 'purged' : 'gone';
  return file.keptUntil === null ? 'current' : 'kept';
}

export async function historyOf(
  context: FolderContext,
  file: string | { id: string },
): Promise<HistoryEntry[]> {
  const { id, live } =
    typeof file === 'string'
      ? await findLiveOrDeleted(context, checkedTop(file))
      : { id: file.id, live: undefined };
  const changes = await readVersions(context, id);
  const now = changes[0] ? openNow(context, changes[0]) : live;
  const current = now && asCurrent(now);
  const ended = changes.map((change) => openBefore(context, change));
  const paths = new Map([current, ...ended].map((state) => [state?.pathHash, state?.path]));

  const entries = changes.map((change, index): HistoryEntry => {
    const ender = change.kind === 'deleted' ? index : index - 1;
    const state = ender < 0 ? current : ended[ender];
    return {
      kind: change.kind,
      change: change.version,
      atMs: change.at_ms,
      actor: change.actor,
      revisionId: change.revision_id,
      revisionSeq: change.revision_seq,
      path: paths.get(change.path_hash) ?? null,
      content: contentOf(state, changes[ender]),
      file: state ?? null,
    };
  });
  const oldest = changes.length > 0 ? ended.at(-1) : current;
  if (!oldest) return entries;
  const { revisionId, revisionSeq, path } = oldest;
  const content = contentOf(oldest, undefined);
  return [
    ...entries,
    {
      kind: 'earlier',
      change: null,
      atMs: oldest.updatedAt * 1000,
      actor: null,
      revisionId,
      revisionSeq,
      path,
      content,
      file: oldest,
    },
  ];
}
