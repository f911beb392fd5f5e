import { type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import type { Change } from '../../../protocol/schemas/changes.ts';
import { orm } from '../core/database.ts';
import type { Operation } from '../core/operation.ts';
import { accounts, changes, directories, edits, folders, totals, WHOLE_ACCOUNT } from '../core/schema.ts';
import { type FolderScope, folderId, folderValue, isFolder } from '../core/scope.ts';
import { addExcluded, insertSelect } from '../core/sql.ts';
import { departuresOfEdit } from '../past/departures.ts';
import { changesContent, keepEndedContent, restoresContent } from '../past/versions.ts';

// The only place where the counters, the change log and the versions are updated to match the files. Each edit
// subtracts the old file and adds the new one. A null size means no file: before a creation, or after a deletion.

function countDirectories(scope: FolderScope): SQL {
  const moves = sql`
    select ${edits.old_directory} as path, '' as path_key, -1 as files, -${edits.old_size_bytes} as bytes
      from ${edits} where ${edits.old_directory} is not null
    union all
    select ${edits.directory}, ${edits.directory_key}, 1, ${edits.size_bytes}
      from ${edits} where ${edits.directory} is not null`;
  return insertSelect(
    directories,
    {
      folder_id: folderId(scope),
      path: sql`path`,
      path_key: sql`max(path_key)`,
      file_count: sql`sum(files)`,
      total_bytes: sql`sum(bytes)`,
    },
    sql`from (${moves}) group by path having sum(files) <> 0 or sum(bytes) <> 0
      on conflict do update set ${addExcluded(directories.file_count, directories.total_bytes)}`,
  );
}

export const dropUnusedDirectories = (scope: FolderScope): SQL =>
  sql`delete from ${directories} indexed by directories_unused
    where ${directories.folder_id} = ${folderId(scope)} and file_count = 0 and recorded_by is null`;

function countTotals(scope: FolderScope): SQL {
  const differs = sql`(${edits.old_category}, ${edits.old_source}, ${edits.old_size_bytes})
    is not (${edits.category}, ${edits.source}, ${edits.size_bytes})`;
  const moves = sql`
    select ${edits.old_category} as category, ${edits.old_source} as source, -1 as files, -${edits.old_size_bytes} as bytes
      from ${edits} where ${edits.old_size_bytes} is not null and ${differs}
    union all
    select ${edits.category}, ${edits.source}, 1, ${edits.size_bytes}
      from ${edits} where ${edits.size_bytes} is not null and ${differs}`;
  return insertSelect(
    totals,
    {
      account: scope.account,
      folder_id: sql`owner.column1`,
      category: sql`category`,
      source: sql`source`,
      file_count: sql`files`,
      total_bytes: sql`bytes`,
    },
    sql`from (select category, source, sum(files) as files, sum(bytes) as bytes from (${moves}) group by category, source)
      cross join (values (${folderId(scope)}), (${WHOLE_ACCOUNT})) as owner where true
      on conflict do update set ${addExcluded(totals.file_count, totals.total_bytes)}`,
  );
}

/** The `seq` that an edit's change will have. Valid until the edits are settled. */
export const nextSeq = (scope: FolderScope, position: SQLWrapper | number): SQL =>
  sql`(coalesce(${folderValue(scope, folders.change_seq)}, 0) + ${position} + 1)`;

/** With 'restored', each edit is logged as a deletion, a rename or an update, according to its effect. */
type Kind = Change['kind'] | 'restored';

const RESTORED_KIND = sql`case when ${edits.size_bytes} is null then 'deleted'
  when ${edits.path_hash} <> ${edits.old_path_hash} then 'renamed' else 'updated' end`;

/** Far longer than a batch waits to commit. A log time further ahead came from a wrong clock, and is ignored. */
const MAX_COMMIT_DELAY_MS = 60_000;

/** The time to log. Batches may commit out of the order of their clocks, but the log's time must not go back. */
const logTime = (latest: SQLWrapper, { nowMs }: Operation): SQL =>
  sql`iif(${latest} - ${nowMs} between 0 and ${MAX_COMMIT_DELAY_MS}, ${latest}, ${nowMs})`;

function logChanges(scope: FolderScope, operation: Operation, kind: Kind): SQL {
  const logged = sql`iif(${edits.file_row} is null, 'created', ${kind === 'restored' ? RESTORED_KIND : kind})`;
  const keeps = scope.retentionDays > 0;
  return insertSelect(
    changes,
    {
      folder_id: folderId(scope),
      seq: edits.last_change,
      stamp: operation.stamp,
      kind: logged,
      file_number: edits.file_number,
      file_id: edits.file_id,
      path_hash: edits.path_hash,
      old_path_hash: sql`iif(${logged} = 'renamed', ${edits.old_path_hash}, null)`,
      revision_id: edits.revision_id,
      revision_seq: edits.revision_seq,
      actor: scope.actor,
      at: operation.now,
      at_ms: folderValue(scope, logTime(folders.changed_at_ms, operation)),
      previous: edits.previous,
      before: keeps ? edits.before : null,
      in_trash: keeps ? sql`iif(${edits.size_bytes} is null, 1, null)` : null,
      departures: kind === 'updated' ? null : departuresOfEdit,
    },
    sql`from ${edits}`,
  );
}

const growth = (after: SQLWrapper, before: SQLWrapper): SQL =>
  sql`(coalesce(sum(${after}), 0) - coalesce(sum(${before}), 0))`;

/** The change in `kept_bytes`: content that the edits replace or delete is added, and restored content subtracted. */
function keptGrowth({ retentionDays }: FolderScope): SQL {
  if (retentionDays === 0) return sql`0`;
  const ended = sql`iif(${changesContent}, ${edits.old_blob_bytes}, 0)`;
  return growth(ended, sql`iif(${restoresContent}, ${edits.blob_bytes}, 0)`);
}

const anyEdit = sql`exists (select 1 from ${edits})`;

const countFolder = (scope: FolderScope, operation: Operation): SQL => sql`
  update ${folders}
  set (file_count, total_bytes, stored_bytes, kept_bytes, change_seq, change_stamp, changed_at_ms, updated_at) = (
    select
      ${folders.file_count} + count(${edits.size_bytes}) - count(${edits.old_size_bytes}),
      ${folders.total_bytes} + ${growth(edits.size_bytes, edits.old_size_bytes)},
      ${folders.stored_bytes} + ${growth(edits.blob_bytes, edits.old_blob_bytes)},
      ${folders.kept_bytes} + ${keptGrowth(scope)},
      max(${edits.last_change}), ${operation.stamp}, ${logTime(folders.changed_at_ms, operation)}, ${operation.now}
    from ${edits})
  where ${isFolder(scope)} and ${anyEdit}`;

export const storedGrowth: SQL = growth(edits.blob_bytes, edits.old_blob_bytes);

const countAccount = (scope: FolderScope, { now }: Operation, kind: Kind): SQL =>
  insertSelect(
    accounts,
    {
      address: scope.account,
      stored_bytes: sql`stored`,
      kept_bytes: sql`kept`,
      created_at: now,
      updated_at: now,
    },
    // A rename changes no sizes, so it skips the scan of the edits.
    sql`from (select ${
      kind === 'renamed'
        ? sql`0 as stored, 0 as kept`
        : sql`${storedGrowth} as stored, ${keptGrowth(scope)} as kept from ${edits}`
    }) where ${anyEdit}
      on conflict do update set ${addExcluded(accounts.stored_bytes, accounts.kept_bytes)}, updated_at = excluded.updated_at`,
  );

/** The last statements of every batch that stages edits. An edit with no earlier file is logged as `created`. */
export const settle = (scope: FolderScope, operation: Operation, kind: Kind): SQLWrapper[] => [
  ...(kind === 'renamed' ? [] : [keepEndedContent(scope, operation)]),
  countDirectories(scope),
  dropUnusedDirectories(scope),
  countTotals(scope),
  logChanges(scope, operation, kind),
  countFolder(scope, operation),
  countAccount(scope, operation, kind),
  orm.delete(edits),
];
