import { type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { DAY_SECONDS, LIMITS } from '../../../protocol/limits.ts';
import { orm } from '../core/database.ts';
import { discardBlobs } from '../core/garbage.ts';
import type { Operation } from '../core/operation.ts';
import { accounts, edits, files, folders, versions } from '../core/schema.ts';
import { type FolderScope, folderId } from '../core/scope.ts';
import { insertSelect } from '../core/sql.ts';
import { stateValue } from '../core/states.ts';

// A blob's owner changes from the file to a version when the content is replaced or deleted, back to the file on a
// restore, and to the garbage when the version is dropped. Each step is one batch, so if a restore races an expiry,
// either the restore finds no version to take, or the expiry finds none to drop.

/** Whether an edit changes its file's blob. */
export const changesContent: SQL = sql`(${edits.blob_key} is not ${edits.old_blob_key})`;
export const restoresContent: SQL = sql`(${edits.restored} is not null and ${changesContent})`;

export function keepEndedContent(scope: FolderScope, { now }: Operation): SQL {
  const ended = sql`from ${edits} where ${edits.old_blob_key} is not null and ${changesContent}`;
  if (scope.retentionDays === 0) return discardBlobs(edits.old_blob_key, ended, now);

  const ordinal = sql`(select coalesce(max(earlier.ordinal), 0) + 1 from ${versions} as earlier
    where earlier.folder_id = ${folderId(scope)} and earlier.file_number = ${edits.file_number})`;
  const storedAt = sql`coalesce(${stateValue(edits.before, 'stored_at')}, ${stateValue(edits.before, 'created_at')})`;
  return insertSelect(
    versions,
    {
      blob_key: edits.old_blob_key,
      blob_bytes: edits.old_blob_bytes,
      account: scope.account,
      folder_id: folderId(scope),
      file_number: edits.file_number,
      ordinal,
      ended_at: now,
      last_of_day: sql`${storedAt} < ${now - (now % DAY_SECONDS)}`,
      crowded: sql`iif(${ordinal} > ${LIMITS.keptContents}, 1, null)`,
    },
    ended,
  );
}

/** A version whose `ended_at` is this time or earlier has expired, even if the clean-up has not dropped it yet. */
export const expiredThrough = (now: number, retentionDays: number): number =>
  now - retentionDays * DAY_SECONDS;

/** When the version that holds a state's content expires, or null if there is no such version. */
export const keptUntil = ({ retentionDays }: FolderScope, state: SQLWrapper, now: number): SQL => sql`(
  select ${versions.ended_at} + ${retentionDays * DAY_SECONDS} from ${versions}
  where ${versions.blob_key} = ${stateValue(state, 'blob_key')} and ${versions.ended_at} > ${expiredThrough(now, retentionDays)})`;

/** Whether the content of a state is still there. The statement must join the state's file, if it exists. */
export const isKept = (scope: FolderScope, state: SQLWrapper, now: number): SQL =>
  sql`(coalesce(${files.blob_key} = ${stateValue(state, 'blob_key')}, false) or ${keptUntil(scope, state, now)} is not null)`;

export const droppedVersions: SQL = sql`${versions} indexed by versions_dropped where dropped is not null`;

export const markDropped = (rows: SQL): SQLWrapper =>
  orm.update(versions).set({ dropped: 1 }).where(sql`${versions.row} in (${rows})`);

const uncount = (table: typeof folders | typeof accounts, key: SQLWrapper, owner: SQLWrapper): SQL => sql`
  update ${table} set kept_bytes = kept_bytes - gone.bytes
  from (select ${owner} as owner, sum(blob_bytes) as bytes from ${droppedVersions} group by 1) as gone
  where ${key} = gone.owner`;

/** Moves marked versions to the garbage and updates the counters. Must end every batch that uses `markDropped`. */
export const releaseDropped = (now: number): SQL[] => [
  discardBlobs(versions.blob_key, sql`from ${droppedVersions}`, now),
  uncount(folders, folders.id, versions.folder_id),
  uncount(accounts, accounts.address, versions.account),
  sql`delete from ${droppedVersions}`,
];
