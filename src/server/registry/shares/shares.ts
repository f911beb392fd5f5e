import { and, desc, eq, gt, isNull, lt, or, type SQL, sql } from 'drizzle-orm';
import { ProtocolError } from '../../../protocol/errors.ts';
import type { LiveLinks, TokenInfo } from '../../../protocol/schemas/admin.ts';
import { SHARE_LIFETIMES, type ShareLifetime } from '../../../protocol/schemas/shares.ts';
import { nowSeconds } from '../../clock.ts';
import { only, orm, query } from '../core/database.ts';
import { write } from '../core/operation.ts';
import { shares } from '../core/schema.ts';
import type { ShareScope } from '../core/scope.ts';
import { exists } from '../core/sql.ts';
import { isAccessibleTo, isMadeWith, isPossiblyMadeWith } from './makers.ts';

export type Share = typeof shares.$inferSelect;
export type ShareReceipt = Pick<Share, 'token' | 'expires_at'>;

/** The same error for every cause, so that it reveals nothing about a share that the caller may not access. */
export const noSuchShare = (): ProtocolError =>
  new ProtocolError('not_found', 'No such share. It may have expired or been revoked.');

export function shareExpiry(lifetime: ShareLifetime | null | undefined, now: number): number | null {
  const seconds = SHARE_LIFETIMES[lifetime ?? '24h'];
  return seconds === null ? null : now + seconds;
}

/** A share ends at `expires_at`, even if the clean-up has not deleted it yet. */
const isLive = (now: number): SQL | undefined => or(isNull(shares.expires_at), gt(shares.expires_at, now));

/** The scope's live shares. The unary plus stops SQLite from scanning by account when a share token names the row. */
export const isAccessibleShare = ({ account, token }: ShareScope, now: number, byToken = true): SQL =>
  sql`${and(
    byToken ? sql`+${shares.account} = ${account}` : eq(shares.account, account),
    isAccessibleTo(token),
    isLive(now),
  )}`;

export const isOwnShare = (scope: ShareScope, token: string, now: number): SQL =>
  sql`(${eq(shares.token, token)} and ${isAccessibleShare(scope, now)})`;

/** The only look-up by share token alone. It serves recipients, who have a link and no account. */
export async function findShare(db: D1Database, token: string): Promise<Share> {
  const isWanted = and(eq(shares.token, token), isLive(nowSeconds()));
  const [share] = await query(db, orm.select().from(shares).where(isWanted));
  if (!share) throw noSuchShare();
  return share;
}

/** This many rows of the largest size fit in one D1 answer. */
const SHARES_PER_QUERY = 2500;

export async function listShares(scope: ShareScope): Promise<Share[]> {
  const isWanted = isAccessibleShare(scope, nowSeconds(), false);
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
        .limit(SHARES_PER_QUERY),
    );
    listed.push(...page);
    if (page.length < SHARES_PER_QUERY) return listed;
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
        decide({ found: exists(shares, isIt), expires_at }),
        orm.update(shares).set({ expires_at }).where(isIt),
      ];
    },
  );
  if (!found) throw noSuchShare();
  return { token, expires_at };
}
