import { and, eq, gte, isNull, or, type SQL, sql } from 'drizzle-orm';
import type { TokenInfo } from '../../../protocol/schemas/admin.ts';
import { shares } from '../core/schema.ts';

// The server does not know which folder or file a share was copied from. So a token that is limited to one folder or
// to its own files may access only the shares that it made. The actor does not show that: tokens can share one.

export const isLimitedToken = (token: TokenInfo | undefined): token is TokenInfo =>
  token !== undefined && (token.access === 'own' || token.folder_hash !== null);

export const isMadeWith = (token: TokenInfo): SQL => eq(shares.token_id, token.token_id);

/** Shares that are older than the column `token_id` record only their actor. */
export function isPossiblyMadeWith({ access, actor, created_at }: TokenInfo): SQL | undefined {
  if (access !== 'write' && access !== 'own') return sql`false`;
  return and(isNull(shares.token_id), eq(shares.actor, actor), gte(shares.created_at, created_at));
}

/** Selects the shares that the token may access. Undefined if it may access all shares of its account. */
export function isAccessibleTo(token: TokenInfo | undefined): SQL | undefined {
  if (!isLimitedToken(token)) return undefined;
  // The default actor is the account itself, so it says nothing about who made a share.
  const hasOwnActor = token.actor !== token.ss58_address;
  return or(isMadeWith(token), hasOwnActor ? isPossiblyMadeWith(token) : undefined);
}
