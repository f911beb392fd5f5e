import { eq, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { orm } from '../core/database.ts';
import type { Operation } from '../core/operation.ts';
import { edits, files } from '../core/schema.ts';
import { type FolderScope, folderId } from '../core/scope.ts';
import { type ColumnsOf, insertSelect } from '../core/sql.ts';
import { newestChange, stateOfFile } from '../core/states.ts';
import { nextSeq } from './ledger.ts';

// Every change to files takes the same steps within one batch:
//
//   1. stage   one row of `edits` for each entry: the file before, the file after, and a verdict
//   2. decide  record the verdicts, and drop the refused entries
//   3. apply   write what is left to `files`
//   4. settle  keep replaced content, and update the counters and the change log (ledger.ts)
//
// So all entries are checked against the folder as it was, and the steps after the second need no
// guards of their own: a refused entry is no longer there to act on.

const BEFORE = {
  file_row: files.row,
  file_number: files.number,
  file_id: files.id,
  old_path_hash: files.path_hash,
  old_directory: files.directory,
  old_category: files.category,
  old_source: files.source,
  old_size_bytes: files.size_bytes,
  old_blob_bytes: files.blob_bytes,
  old_blob_key: files.blob_key,
  previous: sql`coalesce(${newestChange}, 0)`,
  before: sql`iif(${files.row} is null, null, ${stateOfFile})`,
};

const METADATA = [
  'path_hash',
  'revision_id',
  'revision_seq',
  'directory',
  'directory_key',
  'leaf',
  'leaf_key',
  'file_name',
  'name_key',
  'extension',
  'category',
  'encrypted_path',
  'encrypted_attributes',
  'last_change',
] as const;

export const metadataOf = (table: typeof files | typeof edits): Record<string, SQL> =>
  Object.fromEntries(METADATA.map((name) => [name, sql`${table[name]}`]));

/** The columns of an edit that changes nothing. An edit spreads these and overrides what it changes. */
export const UNCHANGED: ColumnsOf<typeof edits> = {
  ...metadataOf(files),
  source: files.source,
  size_bytes: files.size_bytes,
  blob_bytes: files.blob_bytes,
  blob_key: files.blob_key,
};

/** Joins the file at `pathHash`, if there is one. */
export const joinFile = (scope: FolderScope, pathHash: SQLWrapper | string): SQL =>
  sql`left join ${files} on ${files.folder_id} = ${folderId(scope)} and ${files.path_hash} = ${pathHash}`;

/** Inserts one row of `edits` for each entry. `from` must join `files`. A null verdict accepts the entry. */
export const stage = (
  scope: FolderScope,
  after: ColumnsOf<typeof edits> & { position: SQLWrapper | number },
  from: SQL,
): SQL =>
  insertSelect(
    edits,
    { ...BEFORE, ...after, last_change: nextSeq(scope, after.position) },
    sql`from ${from}`,
  );

/** Refuses the entries that are accepted so far and meet `condition`. */
export const refuseWhere = (condition: SQL, verdict: string): SQLWrapper =>
  orm.update(edits).set({ verdict }).where(sql`${edits.verdict} is null and ${condition}`);

/** Of the accepted entries that share a value of `column`, refuses all but the first. */
export function refuseRepeats(column: SQLWrapper, verdict: string): SQLWrapper {
  const firsts = sql`select min(${edits.position}) from ${edits} where ${edits.verdict} is null group by ${column}`;
  return refuseWhere(sql`${edits.position} not in (${firsts})`, verdict);
}

export const dropRefused = ({ accepted }: Operation): SQLWrapper =>
  orm.delete(edits).where(sql`${edits.verdict} is not null or not ${accepted}`);

export interface Verdicts<Reason extends string, Refusal extends string = never> {
  /** Why the batch as a whole was refused. No entry applies then, whatever its own verdict. */
  refusal: Refusal | null;
  /** By position: why the entry was refused, or else the file's `revision_seq` after it. */
  entries: Record<number, Reason | number>;
}

/** Records the `Verdicts` as the operation's outcome. `refusal` may aggregate over the edits. */
export function decideEdits(operation: Operation, refusal: SQL = sql`null`): SQLWrapper[] {
  const entries = sql`json_group_object(${edits.position}, coalesce(${edits.verdict}, ${edits.revision_seq}))`;
  return [operation.decide({ refusal, entries }, sql`from ${edits}`), dropRefused(operation)];
}

export const applyMetadata = ({ now }: Operation): SQLWrapper =>
  orm
    .update(files)
    .set({ ...metadataOf(edits), updated_at: now })
    .from(edits)
    .where(eq(files.row, edits.file_row));
