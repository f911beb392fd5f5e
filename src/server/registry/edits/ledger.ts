import { type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import type { Change } from '../../../protocol/schemas/changes.ts';
import { orm } from '../core/database.ts';
import type { Operation } from '../core/operation.ts';
import { accounts, changes, directories, edits, folders, totals, WHOLE_ACCOUNT } from '../core/schema.ts';
import { type FolderScope, folderId, folderValue, isFolder } from '../core/scope.ts';
import { addExcluded, insertSelect } from '../core/sql.ts';

// The one place where counters and the change log follow the files. Each edit takes the old file out
// and puts the new one in. A size that is null stands for no file: before a creation, after a deletion.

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
  sql`(${folderValue(scope, folders.change_seq)} + ${position} + 1)`;

function logChanges(scope: FolderScope, { now, stamp }: Operation, kind: Change['kind']): SQL {
  return insertSelect(
    changes,
    {
      folder_id: folderId(scope),
      seq: nextSeq(scope, edits.position),
      stamp,
      kind: sql`iif(${edits.file_row} is null, 'created', ${kind})`,
      file_number: edits.file_number,
      file_id: edits.file_id,
      path_hash: edits.path_hash,
      old_path_hash: kind === 'renamed' ? edits.old_path_hash : null,
      revision_id: edits.revision_id,
      revision_seq: edits.revision_seq,
      actor: scope.actor,
      at: now,
    },
    sql`from ${edits}`,
  );
}

const growth = (after: SQLWrapper, before: SQLWrapper): SQL =>
  sql`(coalesce(sum(${after}), 0) - coalesce(sum(${before}), 0))`;

const anyEdit = sql`exists (select 1 from ${edits})`;

const countFolder = (scope: FolderScope, { now, stamp }: Operation): SQL => sql`
  update ${folders} set (file_count, total_bytes, stored_bytes, change_seq, change_stamp, updated_at) = (
    select
      ${folders.file_count} + count(${edits.size_bytes}) - count(${edits.old_size_bytes}),
      ${folders.total_bytes} + ${growth(edits.size_bytes, edits.old_size_bytes)},
      ${folders.stored_bytes} + ${growth(edits.blob_bytes, edits.old_blob_bytes)},
      ${folders.change_seq} + max(${edits.position}) + 1, ${stamp}, ${now}
    from ${edits})
  where ${isFolder(scope)} and ${anyEdit}`;

const countAccount = (scope: FolderScope, { now }: Operation, kind: Change['kind']): SQL =>
  insertSelect(
    accounts,
    {
      address: scope.account,
      // A rename stores nothing, which spares it a pass over the edits.
      stored_bytes:
        kind === 'renamed'
          ? 0
          : sql`(select ${growth(edits.blob_bytes, edits.old_blob_bytes)} from ${edits})`,
      created_at: now,
      updated_at: now,
    },
    sql`where ${anyEdit}
      on conflict do update set ${addExcluded(accounts.stored_bytes)}, updated_at = excluded.updated_at`,
  );

/** The last statements of every batch that stages edits. An edit of no earlier file is logged as `created`. */
export const settle = (scope: FolderScope, operation: Operation, kind: Change['kind']): SQLWrapper[] => [
  countDirectories(scope),
  dropUnusedDirectories(scope),
  countTotals(scope),
  logChanges(scope, operation, kind),
  countFolder(scope, operation),
  countAccount(scope, operation, kind),
  orm.delete(edits),
];
