import { attributesOf, isSameTime } from '../../disk/attributes.ts';
import { addWithParents } from '../../disk/paths.ts';
import type { LocalFile } from '../../disk/tree.ts';
import { parentOf } from '../../protocol/directories.ts';
import type { RemoteFile, RemoteTree, SyncedFile, SyncedTree, Trees } from '../trees.ts';
import { contentKey, type Intent } from './recover.ts';

// An interrupted pass has stored the remote tree that it saw, but not how much of it was applied to the disk. Where the
// disk now matches that tree, the two sides count as synced. This matters if the server then returns to the earlier
// state: changes that this machine only applied would otherwise look like its own, and be sent.

/** The synced tree without the files that this machine deleted because `stored` lacks them. */
export function withoutDeleted(
  stored: RemoteTree,
  sentSince: Set<string>,
  { local, remote, synced }: Trees,
): SyncedTree {
  const files = new Map(synced.files);
  for (const record of synced.files.values()) {
    if (stored.files.has(record.id) || sentSince.has(record.id)) continue;
    const here = local.files.get(record.path);
    // The record stays unless either side has a file again: the file may be out of sight, and not deleted.
    if (here ? contentKey(here) !== contentKey(record) : remote.files.has(record.id)) files.delete(record.id);
  }
  return { ...synced, files };
}

/** The synced tree with the attributes and directories that the disk has taken from `stored`. */
export function withFollowed(stored: RemoteTree, intents: Intent[], { local, synced }: Trees): SyncedTree {
  const files = new Map(synced.files);
  for (const record of synced.files.values()) {
    const [here, there] = [local.files.get(record.path), stored.files.get(record.id)];
    if (here && there) files.set(record.id, withAttributes(record, here, there));
  }

  const directories = new Set([...synced.directories].filter((path) => stored.directories.has(path)));
  // These were made for files that did not arrive.
  const unused = new Set<string>();
  for (const { step, path } of intents) {
    if ((step === 'download' || step === 'moveLocal') && !local.files.has(path))
      addWithParents(unused, parentOf(path));
  }
  for (const path of [...synced.directories, ...stored.directories, ...unused]) {
    if (local.directories.has(path)) directories.add(path);
  }
  return { ...synced, files, directories };
}

function withAttributes(record: SyncedFile, here: LocalFile, { attributes: theirs }: RemoteFile): SyncedFile {
  let { seen } = record;
  if (!seen || !theirs) return record;
  const mine = attributesOf(here.stat);
  for (const field of ['modifiedMs', 'mode'] as const) {
    const isAlike =
      field === 'mode' ? mine.mode === theirs.mode : isSameTime(mine.modifiedMs, theirs.modifiedMs);
    if (!isAlike || theirs[field] === seen.remote?.[field]) continue;
    seen = {
      local: { ...seen.local, [field]: mine[field] },
      remote: { ...(seen.remote ?? { modifiedMs: seen.local.modifiedMs }), [field]: theirs[field] },
    };
  }
  return seen === record.seen ? record : { ...record, seen };
}
