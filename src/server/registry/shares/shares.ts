import { and, desc, eq, gt, isNull, lt, or, type SQL, sql } from 'drizzle-orm';
import { ProtocolError } from '../../../protocol/errors.ts';
import type { LiveLinks, TokenInfo } from '../../../protocol/schemas/admin.ts';
import { SHARE_LIFETIMES, type ShareLifetime } from '../../../protocol/schemas/shares.ts';
import { nowSeconds } from '../../clock.ts';
import { only, orm, query } from '../core/database.ts';
import { write } from '../core/operation.ts';
import { shares } from '../core/schema.ts';
import type { ShareScope } from '../core/scope.ts';
import { isMadeWith, isPossiblyMadeWith, isReachedBy } from './makers.ts';

export type Share = typeof shares.$inferSelect;
export type ShareReceipt = Pick<Share, 'token' | 'expires_at'>;

/** One answer for every cause, so that it tells nothing of a share that the caller cannot have. */
export const noSuchShare = (): ProtocolError =>
  new ProtocolError('not_found', 'No such share. It may have expired or been revoked.');

export function shareExpiry(lifetime: ShareLifetime | null | undefined, now: number): number | null {
  const seconds = SHARE_LIFETIMES[lifetime ?? '24h'];
  return seconds === null ? null : now + seconds;
}

/** A share ends at its time, whether or not the clean-up has come by. */
const isLive = (now: number): SQL | undefined => or(isNull(shares.expires_at), gt(shares.expires_at, now));

/** The unary plus keeps SQLite from reading all of an account's shares where a token names one. */
export const isOwn = ({ account, token }: ShareScope, now: number, byToken = true): SQL =>
  sql`${and(
    byToken ? sql`+${shares.account} = ${account}` : eq(shares.account, account),
    isReachedBy(token),
    isLive(now),
  )}`;

export const isOwnShare = (scope: ShareScope, token: string, now: number): SQL =>
  sql`(${eq(shares.token, token)} and ${isOwn(scope, now)})`;

/** The one look-up by a token alone, for those who hold a link and no account. */
export async function findShare(db: D1Database, token: string): Promise<Share> {
  const isWanted = and(eq(shares.token, token), isLive(nowSeconds()));
  const [share] = await query(db, orm.select().from(shares).where(isWanted));
  if (!share) throw noSuchShare();
  return share;
}

/** So many of the longest rows fit in one answer of D1. */
const SHARES_A_QUERY = 2500;

export async function listShares(scope: ShareScope): Promise<Share[]> {
  const isWanted = isOwn(scope, nowSeconds(), false);
  const listed: Share[] = [];
  for (;;) {
    const last = listed.at(-1);
    const page = await query(
      scope.db,
      orm
        .select()
        .from(shares)
        .where(and(isWanted, last && lt(shares.row, last.row)))
        .orderBy(desc(shares.row))
        .limit(SHARES_A_QUERY),
    );
    listed.push(...page);
    if (page.length < SHARES_A_QUERY) return listed;
  }
}

export async function countLiveLinks(db: D1Database, token: TokenInfo): Promise<LiveLinks> {
  const statement = sql<LiveLinks[]>`
    select count(*) filter (where ${isMadeWith(token)}) as made,
      count(*) filter (where ${isPossiblyMadeWith(token)}) as possibly_made
    from ${shares} where ${and(eq(shares.account, token.ss58_address), isLive(nowSeconds()))}`;
  return only(await query(db, statement));
}

/** The new lifetime counts from now, so it can also end a share sooner. */
export async function extendShare(
  scope: ShareScope,
  token: string,
  lifetime: ShareLifetime,
): Promise<ShareReceipt> {
  const { found, expires_at } = await write<{ found: number; expires_at: number | null }>(
    scope.db,
    ({ decide, now }) => {
      const [isIt, expires_at] = [isOwnShare(scope, token, now), shareExpiry(lifetime, now)];
      return [
        decide({ found: sql`exists (select 1 from ${shares} where ${isIt})`, expires_at }),
        orm.update(shares).set({ expires_at }).where(isIt),
      ];
    },
  );
  if (!found) throw noSuchShare();
  return { token, expires_at };
}
