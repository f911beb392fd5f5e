import { hasCode } from '../../../client/base/errors.ts';
import type { RemoteFile, UnreadableFile } from '../../../client/files/entries.ts';
import type { RemoteTree } from '../../../client/files/tree.ts';
import type { Folder } from '../../../client/folder/folder.ts';
import { byPath } from '../../../protocol/directories.ts';

export type WholeTree = RemoteTree & { cursor: string };

async function listed(folder: Folder): Promise<WholeTree> {
  const { files, unreadable, cursor } = await folder.list();
  // After the cursor was taken, so that the feed tells of any later record.
  return { files: files.sort(byPath), unreadable, cursor, records: await folder.listDirectories() };
}

async function caughtUp(folder: Folder, old: WholeTree): Promise<WholeTree> {
  const { changes, cursor, directoriesChanged } = await folder.changes(old.cursor);
  if (changes.length === 0 && !directoriesChanged) return old;
  const latest = new Map(changes.map((change) => [change.id, change]));
  const isUnchanged = ({ id }: RemoteFile | UnreadableFile): boolean => !latest.has(id);
  const changed = [...latest.values()];
  return {
    files: [...old.files.filter(isUnchanged), ...changed.flatMap(({ file }) => file ?? [])].sort(byPath),
    unreadable: [...old.unreadable.filter(isUnchanged), ...changed.flatMap((each) => each.unreadable ?? [])],
    records: directoriesChanged ? await folder.listDirectories() : old.records,
    cursor,
  };
}

/** Gives the whole folder as it is now. It lists it once, and from then on asks only what has changed. */
export function mirrorOf(folder: Folder): () => Promise<WholeTree> {
  let kept: WholeTree | undefined;
  let turn: Promise<unknown> = Promise.resolve();
  async function update(): Promise<WholeTree> {
    kept = await (kept ? caughtUp(folder, kept) : listed(folder)).catch((error: unknown) => {
      if (hasCode(error, 'cursor_expired', 'not_found')) return listed(folder);
      throw error;
    });
    return kept;
  }
  return () => {
    // Each caller gets an update that began after it asked, so it sees its own writes.
    const mine = turn.then(update, update);
    turn = mine;
    return mine;
  };
}
