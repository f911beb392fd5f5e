import { byPath, isWithin } from '../../protocol/directories.ts';
import type { PastChange } from '../../protocol/schemas/past.ts';
import { HcfsError } from '../base/errors.ts';
import type { FolderContext } from '../files/context.ts';
import { isReadable, openEntry, type UnreadableFile } from '../files/entries.ts';
import { checkedTop } from '../listing/list-parts.ts';
import { listFiles } from '../listing/listing.ts';
import { fileAt } from './one-file.ts';
import {
  asCurrent,
  findRevision,
  formerHash,
  isForgotten,
  openBefore,
  openNow,
  type PastFile,
  readSince,
  readTrash,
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
  const one = await fileAt(context, when, top);
  if (one) return { files: one.files, unreadable: [], purged: 0 };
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
  /** The last millisecond in which it existed, so `at` and `planRewind` find it at this time. */
  lastSeenMs: number;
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
      trash[file.kept ? 'files' : 'expired'].push({
        ...file,
        deletedAt: change.at,
        deletedBy: change.actor,
        lastSeenMs: change.at_ms - 1,
      });
    }
  }
  trash.files.sort(byPath);
  trash.expired.sort(byPath);
  return trash;
}
