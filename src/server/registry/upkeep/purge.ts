import { and, eq, isNotNull, lte, type SQL, sql } from 'drizzle-orm';
import { nowSeconds } from '../../clock.ts';
import { batch, orm, query } from '../core/database.ts';
import { discardBlobs } from '../core/garbage.ts';
import { isPieced } from '../core/pieces.ts';
import { changes, directories, files, folders, totals, versions } from '../core/schema.ts';
import { jsonSet } from '../core/sql.ts';

// Nothing can write to a detached folder, so its files are deleted without garbage claims: a file's row owns its blob
// until the blob is deleted, and two concurrent purges only repeat each other's work. past/bounds.ts drops the
// folder's versions.

export const oldestDetachedFolder = orm
  .select({ id: folders.id })
  .from(folders)
  .where(isNotNull(folders.detached_at))
  .orderBy(folders.detached_at)
  .limit(1);

type PurgedFile = { number: number; blob_key: string };

export const nextFilesToPurge = (db: D1Database, folderId: number, limit: number): Promise<PurgedFile[]> =>
  query(
    db,
    orm
      .select({ number: files.number, blob_key: files.blob_key })
      .from(files)
      .where(eq(files.folder_id, folderId))
      .orderBy(files.number)
      .limit(limit),
  );

/** Deletes the rows of `purged`, whose objects are gone, then a page of other rows, and the folder if it is empty. */
export async function dropPurgedRows(
  db: D1Database,
  folderId: number,
  purged: PurgedFile[],
  limit: number,
): Promise<void> {
  type Table = typeof files | typeof changes | typeof directories | typeof versions;
  const rowsOf = (table: Table): SQL =>
    sql`select rowid from ${table} where ${eq(table.folder_id, folderId)}`;
  const isEmptyFolder = and(
    eq(folders.id, folderId),
    isNotNull(folders.detached_at),
    ...[files, changes, directories, versions].map((table) => sql`not exists (${rowsOf(table)})`),
  );
  const pieced = purged.map((file) => file.blob_key).filter(isPieced);
  await batch(db, [
    // A file can have thousands of pieces, so they are left to the garbage sweep.
    ...(pieced.length > 0
      ? [discardBlobs(sql`value`, sql`from ${jsonSet(pieced)} where true`, nowSeconds())]
      : []),
    orm
      .delete(files)
      .where(and(eq(files.folder_id, folderId), lte(files.number, purged.at(-1)?.number ?? 0))),
    orm.delete(changes).where(sql`rowid in (${rowsOf(changes)} limit ${limit})`),
    orm.delete(directories).where(sql`rowid in (${rowsOf(directories)} limit ${limit})`),
    orm
      .delete(totals)
      .where(sql`${totals.account} = (select ${folders.account} from ${folders} where ${isEmptyFolder})
        and ${eq(totals.folder_id, folderId)}`),
    orm.delete(folders).where(isEmptyFolder),
  ]);
}
