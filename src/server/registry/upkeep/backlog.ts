import { and, gt, isNotNull, isNull, type SQL, sql } from 'drizzle-orm';
import type { Backlog } from '../../../protocol/schemas/admin.ts';
import { nowSeconds } from '../../clock.ts';
import { evaluate } from '../core/database.ts';
import { isDue } from '../core/garbage.ts';
import { isExpiredOperation } from '../core/operation.ts';
import { folders, garbage, operations, sessions, shares } from '../core/schema.ts';
import { exists } from '../core/sql.ts';
import { anySurplus } from '../past/bounds.ts';
import { isExpiredShare } from '../shares/drop.ts';
import { isExpired } from '../uploads/sessions.ts';
import { staleChanges } from './prune.ts';
import { oldestDetachedFolder } from './purge.ts';

export interface DueWork {
  expired_sessions: number;
  expired_shares: number;
  stale_changes: number;
  old_operations: number;
  garbage: number;
  surplus_versions: number;
  detached_folder_id: number | null;
}

/** Which kinds of clean-up are due. It reads only a few rows. */
export async function findDueWork(db: D1Database, retentionDays: number): Promise<DueWork> {
  const now = nowSeconds();
  return evaluate<DueWork>(db, {
    expired_sessions: exists(sessions, isExpired(now)),
    expired_shares: exists(shares, isExpiredShare(now)),
    stale_changes: sql`exists (${staleChanges(now, 1)})`,
    old_operations: exists(operations, isExpiredOperation(now)),
    garbage: exists(garbage, isDue(now)),
    surplus_versions: anySurplus(now, retentionDays),
    detached_folder_id: oldestDetachedFolder,
  });
}

export async function measureBacklog(db: D1Database): Promise<Backlog> {
  const now = nowSeconds();
  const blobs: SQL = sql`from ${garbage} where ${isDue(now)}`;
  const purges: SQL = sql`from ${folders} where ${isNotNull(folders.detached_at)}`;
  return evaluate<Backlog>(db, {
    pending_blob_deletions: sql`(select count(*) ${blobs})`,
    pending_folder_purges: sql`(select count(*) ${purges})`,
    oldest_pending_at: sql`(select min(since) from
      (select min(${garbage.due_at}) as since ${blobs} union all select min(${folders.detached_at}) ${purges}))`,
    open_sessions: sql`(select count(*) from ${sessions} where ${and(gt(sessions.expires_at, now), isNull(sessions.receipt))})`,
    kept_bytes: sql`(select coalesce(sum(${folders.kept_bytes}), 0) from ${folders} where ${isNotNull(folders.hash)})`,
  });
}
