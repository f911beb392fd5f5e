import { and, eq, gt, isNull, lte, ne, or, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { ProtocolError } from '../../../protocol/errors.ts';
import type { AccountUsage } from '../../../protocol/schemas/admin.ts';
import { nowSeconds } from '../../clock.ts';
import { evaluate, orm } from '../core/database.ts';
import { write } from '../core/operation.ts';
import { accounts, sessions, shares, totals, WHOLE_ACCOUNT } from '../core/schema.ts';
import type { FolderScope } from '../core/scope.ts';
import type { Expression } from '../core/sql.ts';

export const isOpenSession = (account: string, now: number): SQL =>
  sql`${and(eq(sessions.account, account), gt(sessions.expires_at, now), isNull(sessions.receipt))}`;

/** A sum instead of a stored counter: an account has at most 100 open sessions, and they expire without a write. */
function reservedBytes(account: string, now: number, exceptSession?: string): SQL {
  const counts = and(isOpenSession(account, now), exceptSession ? ne(sessions.id, exceptSession) : undefined);
  return sql`(select coalesce(sum(${sessions.reserved_bytes}), 0) from ${sessions} where ${counts})`;
}

/** The account's stored counter, minus the few shares that have expired since the last clean-up. */
export function liveShares(account: string, now: number, measure: 'count' | 'bytes'): SQL {
  const [counter, each] =
    measure === 'count' ? [accounts.share_count, 1] : [accounts.shared_bytes, shares.blob_bytes];
  const isExpired = and(eq(shares.account, account), lte(shares.expires_at, now));
  return sql`(select iif(${counter} = 0, 0, ${counter} - (select coalesce(sum(${each}), 0) from ${shares} where ${isExpired}))
    from ${accounts} where ${eq(accounts.address, account)})`;
}

export const hasQuota = (account: string): SQL =>
  sql`(select ${accounts.quota_bytes} is not null from ${accounts} where ${eq(accounts.address, account)})`;

/** Whether storing `growth` more bytes would exceed the quota. A write that adds nothing is always allowed. */
export const exceedsQuota = (
  account: string,
  growth: Expression,
  now: number,
  exceptSession?: string,
): SQL => sql`
  exists (select 1 from ${accounts} where ${eq(accounts.address, account)} and ${accounts.quota_bytes} is not null
    and ${growth} > 0
    and ${accounts.stored_bytes} + ${liveShares(account, now, 'bytes')} + ${reservedBytes(account, now, exceptSession)}
      + ${growth} > ${accounts.quota_bytes})`;

export const quotaExceeded = (bytes: number): ProtocolError =>
  new ProtocolError(
    'quota_exceeded',
    `Storing ${bytes} bytes would pass the account's quota, which counts files, shares and open upload sessions.`,
  );

export async function fitsQuota({ db, account }: FolderScope, bytes: number): Promise<boolean> {
  const exceeds = exceedsQuota(account, bytes, nowSeconds());
  return !(await evaluate<{ exceeds: number }>(db, { exceeds })).exceeds;
}

/** An account that has no row yet has stored nothing. */
function usageOf(account: string, now: number): Record<keyof AccountUsage, SQL> {
  const own = (column: typeof accounts.quota_bytes | typeof accounts.stored_bytes): SQL =>
    sql`(select ${column} from ${accounts} where ${eq(accounts.address, account)})`;
  const total = (column: typeof totals.file_count | typeof totals.total_bytes): SQL =>
    sql`(select coalesce(sum(${column}), 0) from ${totals}
      where ${and(eq(totals.account, account), eq(totals.folder_id, WHOLE_ACCOUNT))})`;
  return {
    ss58_address: sql`${account}`,
    quota_bytes: own(accounts.quota_bytes),
    stored_bytes: sql`coalesce(${own(accounts.stored_bytes)}, 0)`,
    shared_bytes: sql`coalesce(${liveShares(account, now, 'bytes')}, 0)`,
    reserved_bytes: reservedBytes(account, now),
    total_bytes: total(totals.total_bytes),
    file_count: total(totals.file_count),
  };
}

export const readUsage = (db: D1Database, account: string): Promise<AccountUsage> =>
  evaluate(db, usageOf(account, nowSeconds()));

/** Records how much the account holds when its quota is lowered, so that past/bounds.ts keeps those versions. */
function noteLowering(account: string, quotaBytes: number, now: number): SQLWrapper {
  const held = sql`(${accounts.stored_bytes} + ${accounts.kept_bytes})`;
  const isLower = or(isNull(accounts.quota_bytes), gt(accounts.quota_bytes, quotaBytes));
  return orm
    .update(accounts)
    .set({ quota_lowered_at: now, spared_bytes: held })
    .where(and(eq(accounts.address, account), isLower, gt(held, 0)));
}

export const setQuota = (db: D1Database, account: string, quotaBytes: number | null): Promise<AccountUsage> =>
  write(db, ({ decide, now }) => [
    ...(quotaBytes === null ? [] : [noteLowering(account, quotaBytes, now)]),
    orm
      .insert(accounts)
      .values({ address: account, quota_bytes: quotaBytes, created_at: now, updated_at: now })
      .onConflictDoUpdate({ target: accounts.address, set: { quota_bytes: quotaBytes } }),
    decide(usageOf(account, now)),
  ]);
