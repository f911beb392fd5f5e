import { and, type SQL, sql } from 'drizzle-orm';
import { query } from '../core/database.ts';
import { type FileRow, inFolder, LISTED_COLUMNS, type ListedFile } from '../core/file-rows.ts';
import { files } from '../core/schema.ts';
import type { FolderScope } from '../core/scope.ts';
import { aliased, type Fields, jsonSet } from '../core/sql.ts';

/** The statement that selects these columns of the files with these hashes. */
const selectFiles = <Row>(scope: FolderScope, pathHashes: string[], columns: Fields): SQL<Row[]> =>
  sql`select ${aliased(columns)} from ${files}
    where ${and(inFolder(scope), sql`${files.path_hash} in ${jsonSet(pathHashes)}`)}`;

export const findFiles = (scope: FolderScope, pathHashes: string[]): Promise<ListedFile[]> =>
  query(scope.db, selectFiles<ListedFile>(scope, pathHashes, LISTED_COLUMNS));

export type BlobOfFile = Pick<FileRow, 'path_hash' | 'revision_id' | 'blob_key' | 'blob_bytes'>;

/** The blobs of these files, keyed by path hash. */
export async function findBlobs(scope: FolderScope, pathHashes: string[]): Promise<Map<string, BlobOfFile>> {
  const { path_hash, revision_id, blob_key, blob_bytes } = files;
  const columns = { path_hash, revision_id, blob_key, blob_bytes };
  const rows = await query(scope.db, selectFiles<BlobOfFile>(scope, pathHashes, columns));
  return new Map(rows.map((row) => [row.path_hash, row]));
}
