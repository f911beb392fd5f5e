import { type SQL, sql } from 'drizzle-orm';
import { LIMITS } from '../../../protocol/limits.ts';
import { nowSeconds } from '../../clock.ts';
import { batch, orm, query } from '../core/database.ts';
import { isExpiredOperation } from '../core/operation.ts';
import { changes, folders, operations } from '../core/schema.ts';

/** The log's rows are in commit order, so the old ones are at its start, and no index on time is needed. */
export const staleChanges = (now: number, limit: number): SQL =>
  sql`select * from (select ${changes.row}, ${changes.folder_id}, ${changes.seq}, ${changes.stamp}, ${changes.at}
    from ${changes} order by ${changes.row} limit ${limit}) where at < ${now - LIMITS.changeRetentionSeconds}`;

/** Each folder records its last pruned change, so that a cursor which has missed no change stays valid. */
export async function pruneChanges(db: D1Database, limit: number): Promise<void> {
  const stale = staleChanges(nowSeconds(), limit);
  await batch(db, [
    // SQLite takes the bare column `stamp` from the row that has the max().
    sql`update ${folders} set pruned_seq = last.seq, pruned_stamp = last.stamp
      from (select folder_id, max(seq) as seq, stamp from (${stale}) group by folder_id) as last
      where ${folders.id} = last.folder_id and ${folders.pruned_seq} < last.seq`,
    orm.delete(changes).where(sql`${changes.row} in (select "row" from (${stale}))`),
  ]);
}

export async function pruneOperations(db: D1Database, limit: number): Promise<void> {
  const old = sql`select rowid from ${operations} where ${isExpiredOperation(nowSeconds())} limit ${limit}`;
  await query(db, orm.delete(operations).where(sql`rowid in (${old})`));
}
