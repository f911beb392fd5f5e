import { and, type SQL, sql } from 'drizzle-orm';
import { orm, query } from '../core/database.ts';
import { type FileRow, inFolder, LISTED_COLUMNS, type ListedFile } from '../core/file-rows.ts';
import { files } from '../core/schema.ts';
import type { FolderScope } from '../core/scope.ts';
import { aliased, jsonSet } from '../core/sql.ts';

const hasHashAmong = (scope: FolderScope, pathHashes: string[]): SQL | undefined =>
  and(inFolder(scope), sql`${files.path_hash} in ${jsonSet(pathHashes)}`);

export const findFiles = (scope: FolderScope, pathHashes: string[]): Promise<ListedFile[]> =>
  query(
    scope.db,
    sql<
      ListedFile[]
    >`select ${aliased(LISTED_COLUMNS)} from ${files} where ${hasHashAmong(scope, pathHashes)}`,
  );

export type BlobOfFile = Pick<FileRow, 'path_hash' | 'revision_id' | 'blob_key' | 'blob_bytes'>;

/** The blobs of these files, keyed by path hash. */
export async function findBlobs(scope: FolderScope, pathHashes: string[]): Promise<Map<string, BlobOfFile>> {
  const { path_hash, revision_id, blob_key, blob_bytes } = files;
  const rows = await query(
    scope.db,
    orm
      .select({ path_hash, revision_id, blob_key, blob_bytes })
      .from(files)
      .where(hasHashAmong(scope, pathHashes)),
  );
  return new Map(rows.map((row) => [row.path_hash, row]));
}
