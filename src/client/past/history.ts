import { isWithin } from '../../protocol/directories.ts';
import type { PastChange } from '../../protocol/schemas/past.ts';
import { HcfsError } from '../base/errors.ts';
import { collect } from '../base/pages.ts';
import { type FolderContext, supports } from '../files/context.ts';
import { hashesOf, type RemoteFile } from '../files/entries.ts';
import { checkedTop } from '../listing/list-parts.ts';
import { findFile } from '../listing/listing.ts';
import {
  asCurrent,
  findLiveOrDeleted,
  isInFolder,
  isInTrash,
  leaves,
  openBefore,
  openNow,
  type PastFile,
  readHistory,
  readVersions,
} from './read.ts';
import { placeOfEntry } from './steps.ts';
import { lookAround } from './surroundings.ts';

/** A change, and what it made of the file. For a deletion, that is what was deleted. */
export interface HistoryEntry {
  /** `earlier` is the state from before the oldest change that the log holds. It has no `change` or `actor`. */
  kind: PastChange['kind'] | 'earlier';
  /** The id of the file. */
  id: string;
  /** Set for another file that once stood at the path. Its `revisionSeq` does not name it there; its `change` does. */
  former: boolean;
  change: number | null;
  atMs: number;
  actor: string | null;
  revisionId: string;
  revisionSeq: number;
  /** Null where the name is no longer known. */
  path: string | null;
  /** Null unless the change is a rename, and the earlier name is known. */
  renamedFrom: string | null;
  /** `current` is the content that the file has now. */
  content: 'current' | 'kept' | 'purged' | 'gone';
  /** Null where the state was purged, was never kept, or does not open. */
  file: PastFile | null;
}

interface State {
  file: PastFile | undefined;
  purged?: boolean;
}

function contentOf({ file, purged }: State): HistoryEntry['content'] {
  if (!file?.kept) return purged ? 'purged' : 'gone';
  return file.keptUntil === null ? 'current' : 'kept';
}

const earlierEntry = (file: PastFile): HistoryEntry => ({
  kind: 'earlier',
  id: file.id,
  former: false,
  change: null,
  atMs: file.updatedAt * 1000,
  actor: null,
  revisionId: file.revisionId,
  revisionSeq: file.revisionSeq,
  path: file.path,
  renamedFrom: null,
  content: contentOf({ file }),
  file,
});

/** Takes changes newest first, since the state that one made is kept by the file's next change. */
function entryReader(context: FolderContext) {
  const oldest = new Map<string, State>();
  const paths = new Map<string, string>();
  function entryOf(change: PastChange): HistoryEntry {
    const now = oldest.has(change.id) ? undefined : openNow(context, change);
    const after = oldest.get(change.id) ?? {
      file: now?.revisionId === change.revision_id ? asCurrent(now) : undefined,
    };
    const before = { file: openBefore(context, change), purged: change.purged };
    oldest.set(change.id, before);
    for (const { file } of [after, before]) if (file) paths.set(file.pathHash, file.path);
    const state = change.kind === 'deleted' ? before : after;
    return {
      kind: change.kind,
      id: change.id,
      former: false,
      change: change.version,
      atMs: change.at_ms,
      actor: change.actor,
      revisionId: change.revision_id,
      revisionSeq: change.revision_seq,
      path: paths.get(change.path_hash) ?? null,
      renamedFrom: paths.get(change.old_path_hash ?? '') ?? null,
      content: contentOf(state),
      file: state.file ?? null,
    };
  }
  return { entryOf, oldest, paths };
}

/** Without those of a file that was deleted and purged, which have nothing left in them. */
const changesAt = async (context: FolderContext, path: string): Promise<PastChange[]> =>
  (await collect(readHistory(context, path))).filter((change) => change.base_revision_id !== null);

/** The whole history of the file `id`, and that of each other file until it last left `path`. */
function historyOfFiles(
  context: FolderContext,
  changes: readonly PastChange[],
  { id, live, path }: { id?: string; live?: RemoteFile; path?: string },
): HistoryEntry[] {
  const { entryOf, oldest, paths } = entryReader(context);
  const hashes = path ? hashesOf(path) : [];
  if (path) for (const hash of hashes) paths.set(hash, path);
  if (live && changes.every((change) => change.id !== id)) oldest.set(live.id, { file: asCurrent(live) });

  const shown = new Set([id]);
  const entries = changes.flatMap((change) => {
    const entry = entryOf(change);
    if (leaves(change, hashes)) shown.add(change.id);
    return shown.has(change.id) ? entry : [];
  });
  const earlier = [...oldest.values()].flatMap(({ file }) =>
    file && shown.has(file.id) ? earlierEntry(file) : [],
  );
  const all = [...entries, ...earlier.sort((a, b) => b.atMs - a.atMs)].map(
    (entry): HistoryEntry =>
      entry.id === id
        ? entry
        : { ...entry, former: true, content: entry.content === 'current' ? 'kept' : entry.content },
  );
  // Where two files traded places, the log may have either first.
  const present = live && all.find((entry) => entry.id === id);
  return present ? [present, ...all.filter((entry) => entry !== present)] : all;
}

/** The server does not know hidden names, so this reads the whole log, a page at a time. */
async function historyOfDirectory(context: FolderContext, top: string): Promise<HistoryEntry[]> {
  const { entryOf } = entryReader(context);
  const entries: HistoryEntry[] = [];
  for await (const change of readHistory(context)) {
    const entry = entryOf(change);
    if ([entry.path, entry.renamedFrom].some((path) => path !== null && isWithin(path, top)))
      entries.push(entry);
  }
  if (entries.length > 0 || top === '' || (await isInFolder(context, top))) return entries;
  throw new HcfsError(
    'not_found',
    `${top} is not in the folder or its past: it has been purged, went too long ago, or was never there`,
  );
}

export async function historyOf(
  context: FolderContext,
  file: string | { id: string },
): Promise<HistoryEntry[]> {
  if (typeof file !== 'string') return historyOfFiles(context, await readVersions(context, file.id), file);
  const path = checkedTop(file);
  if (!(await supports(context, 'path_history'))) {
    if (path === '')
      throw new HcfsError('unsupported', 'this server has a history only for files; upgrade it');
    const found = await findLiveOrDeleted(context, path);
    return historyOfFiles(context, await readVersions(context, found.id), found);
  }
  if (path === '') return historyOfDirectory(context, path);
  const live = await findFile(context, path);
  const changes = await changesAt(context, path);
  if (!live && (changes.length === 0 || (await lookAround(context, [path])).isDirectory(path))) {
    return historyOfDirectory(context, path);
  }
  const hashes = hashesOf(path);
  const id = live?.id ?? changes.find((change) => isInTrash(change) && leaves(change, hashes))?.id;
  return historyOfFiles(context, changes, { id, live, path });
}

/** A file that once stood at a path and is now elsewhere, in the folder or in its trash. */
export interface FormerFile {
  id: string;
  /** Where it is now, or was deleted. */
  path: string;
  /** In Unix seconds. */
  deletedAt?: number;
}

/** The files of which a state at that path is still kept. A server without `path_history` gives none. */
export async function formerFiles(context: FolderContext, path: string): Promise<FormerFile[]> {
  if (path === '' || !(await supports(context, 'path_history'))) return [];
  const hashes = hashesOf(path);
  const changes = await changesAt(context, path);
  const left = new Set(
    changes.filter((change) => change.before && leaves(change, hashes)).map(({ id }) => id),
  );
  const newest = new Map(changes.toReversed().map((change) => [change.id, change]));
  return [...newest.values()].flatMap(({ id, file, before, at }) => {
    const entry = file ?? before;
    if (!entry || !left.has(id) || hashes.includes(entry.path_hash)) return [];
    return { id, path: placeOfEntry(context, entry).path, ...(!file && { deletedAt: at }) };
  });
}
