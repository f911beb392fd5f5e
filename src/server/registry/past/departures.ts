import { type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { changes, edits } from '../core/schema.ts';
import { type FolderScope, folderId } from '../core/scope.ts';
import { jsonSet } from '../core/sql.ts';

// A departure is a change by which a file left a path: a rename or a deletion. Partial indexes find it by that path's
// hash. For a large batch, they would cost one more written row for each file. So its changes stay out of those
// indexes, and its first change holds a JSON object that maps each old path hash to the `seq` of its departure.

/** A batch with more entries than this is large. A look-up reads one row for each large batch in the folder's log. */
const SMALL_BATCH = 32;

/** A prefix of the hash is enough, and keeps the object for 10,000 entries near 250 kB. */
const keyOf = (pathHash: SQLWrapper): SQL => sql`substr(${pathHash}, 1, 16)`;

const firstPosition = sql`(select min(${edits.position}) from ${edits})`;

/** The value of `changes.departures` for an edit. */
export const departuresOfEdit: SQL = sql`case
  when (select max(${edits.position}) from ${edits}) - ${firstPosition} < ${SMALL_BATCH} then null
  when ${edits.position} > ${firstPosition} then ''
  else (select json_group_object(${keyOf(edits.old_path_hash)}, ${edits.last_change}) from ${edits}
    where ${edits.old_path_hash} <> ${edits.path_hash} or ${edits.size_bytes} is null) end`;

/** The `seq` of each departure from one of these paths. */
export function departuresFrom(scope: FolderScope, pathHashes: string[]): SQL {
  const [folder, hashes] = [folderId(scope), jsonSet(pathHashes)];
  return sql`
    select seq from ${changes} indexed by changes_renamed
      where folder_id = ${folder} and old_path_hash in ${hashes} and kind = 'renamed' and departures is null
    union all
    select seq from ${changes} indexed by changes_deleted
      where folder_id = ${folder} and path_hash in ${hashes} and kind = 'deleted' and departures is null
    union all
    select departures ->> ('$."' || ${keyOf(sql`wanted.value`)} || '"')
      from ${changes} indexed by changes_of_large_batches cross join ${hashes} as wanted
      where folder_id = ${folder} and departures <> ''`;
}
