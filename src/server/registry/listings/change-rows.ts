import { and, eq, type SQL, sql } from 'drizzle-orm';
import type { Change } from '../../../protocol/schemas/changes.ts';
import { entryBytes, LISTED_COLUMNS, type ListedFile } from '../core/file-rows.ts';
import { changes, files } from '../core/schema.ts';
import { type FolderScope, folderId } from '../core/scope.ts';
import { byteLength, type Fields, jsonObject } from '../core/sql.ts';
import { type PageRequest, selectPage } from './page.ts';

export type LoggedChange = Omit<Change, 'file'> & { file: ListedFile | null };

export type ChangeRow = Omit<Change, 'file'> & { file: string | null; seq: number; stamp: string };

export const inFolderLog = (scope: FolderScope): SQL => eq(changes.folder_id, folderId(scope));

/** Extra columns for each change, and an upper bound on their size in the answer. */
export interface Extras {
  columns: Fields;
  bytes: SQL;
}

/** Changes, each with its file as it is now. `filter` is the rest of the WHERE clause, and the ORDER BY. */
export const selectChanges = <Row = ChangeRow>(
  scope: FolderScope,
  filter: SQL,
  { offset, limit }: PageRequest,
  extras?: Extras,
) =>
  selectPage<Row>({
    columns: {
      ...extras?.columns,
      seq: changes.seq,
      stamp: changes.stamp,
      kind: changes.kind,
      id: changes.file_id,
      path_hash: changes.path_hash,
      old_path_hash: changes.old_path_hash,
      revision_id: changes.revision_id,
      revision_seq: changes.revision_seq,
      actor: changes.actor,
      at: changes.at,
      file: sql`iif(${files.row} is null, null, ${jsonObject(LISTED_COLUMNS)})`,
    },
    bytes: sql`600 + ${byteLength(sql`json_quote(${changes.actor})`)} + iif(${files.row} is null, 0, ${entryBytes})
      + ${extras?.bytes ?? 0}`,
    rest: sql`from ${changes}
      left join ${files} on ${and(eq(files.folder_id, changes.folder_id), eq(files.number, changes.file_number))}
      where ${inFolderLog(scope)} and ${filter}`,
    offset,
    limit,
  });

export const toLoggedChange = (row: ChangeRow): LoggedChange => ({
  ...row,
  file: row.file === null ? null : JSON.parse(row.file),
});
