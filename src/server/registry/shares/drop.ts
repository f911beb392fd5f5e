import { inArray, lte, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { nowSeconds } from '../../clock.ts';
import { batch, orm } from '../core/database.ts';
import { discardBlobs } from '../core/garbage.ts';
import { write } from '../core/operation.ts';
import { accounts, shares } from '../core/schema.ts';
import type { ShareScope } from '../core/scope.ts';
import { exists } from '../core/sql.ts';
import { isOwnShare, noSuchShare } from './shares.ts';

// One batch both deletes a share's row and makes its blob garbage. So if an extension races an expiry, either the
// extension finds no share, or the expiry finds none that is due.

const dropShares = (which: SQL, now: number): SQLWrapper[] => [
  discardBlobs(shares.blob_key, sql`from ${shares} where ${which}`, now),
  sql`update ${accounts} set share_count = share_count - gone.count, shared_bytes = shared_bytes - gone.bytes
    from (select ${shares.account}, count(*) as count, sum(${shares.blob_bytes}) as bytes
      from ${shares} where ${which} group by +${shares.account}) as gone
    where ${accounts.address} = gone.account`,
  orm.delete(shares).where(which),
];

export async function revokeShare(scope: ShareScope, token: string): Promise<void> {
  const { found } = await write<{ found: number }>(scope.db, ({ decide, now }) => {
    const isIt = isOwnShare(scope, token, now);
    return [decide({ found: exists(shares, isIt) }), ...dropShares(isIt, now)];
  });
  if (!found) throw noSuchShare();
}

export const isExpiredShare = (now: number): SQL => lte(shares.expires_at, now);

export async function dropExpiredShares(db: D1Database, limit: number): Promise<void> {
  const now = nowSeconds();
  const expired = orm
    .select({ row: shares.row })
    .from(shares)
    .where(isExpiredShare(now))
    .orderBy(shares.expires_at, shares.row)
    .limit(limit);
  await batch(db, dropShares(inArray(shares.row, expired), now));
}
