import type { Command } from 'commander';
import type { Folder, When } from '../../client/index.ts';
import { childrenOf } from '../../client/internal.ts';
import { assertFolderExists } from '../remote/folders.ts';
import { fileRow, reportListing, warnOfUnreadable } from '../remote/show.ts';
import { problemOf } from '../remote/tree.ts';
import { counted, formatBytes, formatTime, table } from '../terminal/format.ts';
import { report, warn } from '../terminal/output.ts';
import { purgedRemark } from './plans.ts';
import { readSnapshot } from './snapshot.ts';
import { formatWhen } from './when.ts';

export async function listAt(
  command: Command,
  folder: Folder,
  top: string,
  { at, recursive }: { at: When; recursive?: boolean },
): Promise<void> {
  const { files, unreadable, purged } = await readSnapshot(command, folder, top, at);
  // A revision selects a single file, which may have been in any directory at that time.
  const shown =
    recursive || 'revision' in at
      ? { files, directories: [] }
      : childrenOf({ files, unreadable, records: [] }, top);
  const gone = files.filter((file) => !file.kept).map((file) => file.path);
  reportListing(command, shown.files, unreadable, shown.directories, { not_kept: gone, purged });
  if (gone[0]) warn(`The content of ${counted(gone.length, 'file')} is no longer kept, such as ${gone[0]}`);
  if (purged > 0) warn(purgedRemark(purged));
}

export async function listDeleted(command: Command, folder: Folder, top: string): Promise<void> {
  const { files, expired, unreadable } = await folder.past.trash(top);
  if (files.length === 0) await assertFolderExists(command);
  const fields = files.map((file) => ({
    ...fileRow(file),
    deleted_at: file.deletedAt,
    deleted_by: file.deletedBy,
    last_seen_ms: file.lastSeenMs,
    kept_until: file.keptUntil,
  }));
  const rows = files.map(({ size, lastSeenMs, keptUntil, path }) => [
    formatBytes(size),
    // --at must find the file at this time, so it is the millisecond before the deletion.
    `deleted ${formatWhen(new Date(lastSeenMs))}`,
    keptUntil === null ? 'kept' : `kept until ${formatTime(keptUntil)}`,
    path,
  ]);
  report(
    command,
    { files: fields, expired: expired.length, unreadable: unreadable.map(problemOf) },
    table(rows),
  );
  if (expired.length > 0) warn(`Not shown, as no longer kept: ${counted(expired.length, 'deleted file')}`);
  warnOfUnreadable(unreadable);
}
