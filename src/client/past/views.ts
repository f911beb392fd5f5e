import { byPath, isWithin } from '../../protocol/directories.ts';
import type { PastChange } from '../../protocol/schemas/past.ts';
import { HcfsError } from '../base/errors.ts';
import type { FolderContext } from '../files/context.ts';
import { isReadable, type UnreadableFile } from '../files/entries.ts';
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
  rewind,
  stateBefore,
  type When,
} from './read.ts';

export interface Snapshot {
  /** Sorted by path. */
  files: PastFile[];
  unreadable: UnreadableFile[];
  /** How many more files were there, or may have been, but lost their names in a purge. */
  purged: number;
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
  // The changes are read last, so they include whatever changes during the listing.
  const listing = await listFiles(context);
  const changes = await readSince(context, when);
  refusePurged(changes, top);

  const then = rewind(context, listing, changes);
  const files = then.files.filter((file) => isWithin(file.path, top)).sort(byPath);
  return {
    files,
    unreadable: then.unreadable.filter((file) => isWithin(file.claimedPath ?? '', top)),
    purged: files.some((file) => file.path === top) ? 0 : countPurged(context, changes, top),
  };
}

/** Counts the purged states that may have been within `top`. One whose file still has that path elsewhere was not. */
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
    const file = stateBefore(context, change);
    if (!file) continue;
    if (!isReadable(file)) {
      if (isWithin(file.claimedPath ?? '', top)) trash.unreadable.push(file);
    } else if (isWithin(file.path, top)) {
      const deletion = { deletedAt: change.at, deletedBy: change.actor, lastSeenMs: change.at_ms - 1 };
      trash[file.kept ? 'files' : 'expired'].push({ ...file, ...deletion });
    }
  }
  trash.files.sort(byPath);
  trash.expired.sort(byPath);
  return trash;
}
