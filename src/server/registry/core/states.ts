import { type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import type { FileRow } from './file-rows.ts';
import { files } from './schema.ts';
import { list } from './sql.ts';

// A change stores the file's previous state as one JSON array of the file's columns. So keeping a state writes no
// extra row, and a purge removes it by clearing one value.

/** This order is a stored format: only append to it. SQLite's json_array() takes at most 32 values. */
export const STATE_COLUMNS = [
  'path_hash',
  'revision_id',
  'revision_seq',
  'directory',
  'leaf',
  'directory_key',
  'leaf_key',
  'file_name',
  'name_key',
  'extension',
  'category',
  'source',
  'size_bytes',
  'salted_hash',
  'blob_key',
  'blob_hash',
  'blob_bytes',
  'encrypted',
  'is_phi',
  'is_restricted',
  'uploaded_by',
  'created_at',
  'updated_at',
  'encrypted_path',
  'encrypted_attributes',
  'stored_at',
] as const;

type StateColumn = (typeof STATE_COLUMNS)[number];
export type FileState = Pick<FileRow, StateColumn>;

export const stateOfFile: SQL = sql`json_array(${list(STATE_COLUMNS.map((name) => files[name]))})`;

export const stateValue = (state: SQLWrapper, name: StateColumn): SQL =>
  sql`(${state} ->> ${sql.raw(`${STATE_COLUMNS.indexOf(name)}`)})`;

export const stateValues = (state: SQLWrapper, names: readonly StateColumn[]): Record<string, SQL> =>
  Object.fromEntries(names.map((name) => [name, stateValue(state, name)]));

export function parseState(state: string): FileState {
  const values: unknown[] = JSON.parse(state);
  return Object.fromEntries(STATE_COLUMNS.map((name, index) => [name, values[index]])) as FileState;
}

/** The `seq` of a file's newest change. A file's `number` is the `seq` of the change that created it. */
export const newestChange: SQL = sql`coalesce(${files.last_change}, ${files.number})`;
