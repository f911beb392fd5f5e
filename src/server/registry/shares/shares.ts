import { and, desc, eq, gt, isNull, or, type SQL, sql } from 'drizzle-orm';
import { ProtocolError } from '../../../protocol/errors.ts';
import { type OwnerWrap, SHARE_LIFETIMES, type ShareLifetime } from '../../../protocol/schemas/shares.ts';
import { nowSeconds } from '../../clock.ts';
import { orm, query } from '../core/database.ts';
import { write } from '../core/operation.ts';
import { shares } from '../core/schema.ts';
import type { ShareScope } from '../core/scope.ts';
import { jsonSet, jsonTable } from '../core/sql.ts';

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
const isOwn = ({ account, actor, ownOnly }: ShareScope, now: number, byToken = true): SQL =>
  sql`${and(
    byToken ? sql`+${shares.account} = ${account}` : eq(shares.account, account),
    ownOnly ? eq(shares.actor, actor) : undefined,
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

export const listShares = (scope: ShareScope): Promise<Share[]> =>
  query(
    scope.db,
    orm
      .select()
      .from(shares)
      .where(isOwn(scope, nowSeconds(), false))
      .orderBy(desc(shares.row)),
  );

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

/** Gives the number of shares that took one. Of two wraps for one share, the later counts. */
export async function setOwnerWraps(scope: ShareScope, wraps: OwnerWrap[]): Promise<number> {
  const latest = new Map(wraps.map((entry) => [entry.token, entry]));
  const { from, columns } = jsonTable([...latest.values()], ['token', 'wrap'], (entry) => entry);
  const { applied } = await write<{ applied: number }>(scope.db, ({ decide, now }) => {
    const isNamed = sql`${shares.token} in ${jsonSet([...latest.keys()])} and ${isOwn(scope, now)}`;
    return [
      decide({ applied: sql`(select count(*) from ${shares} where ${isNamed})` }),
      orm
        .update(shares)
        .set({
          owner_wrap: sql`(select ${columns.wrap} from ${from} where ${columns.token} = ${shares.token})`,
        })
        .where(isNamed),
    ];
  });
  return applied;
}
