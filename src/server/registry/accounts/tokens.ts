import { and, eq, getTableColumns, gt, isNull, or, sql } from 'drizzle-orm';
import { ProtocolError } from '../../../protocol/errors.ts';
import type { CreateTokenRequest, TokenInfo } from '../../../protocol/schemas/admin.ts';
import { nowSeconds } from '../../clock.ts';
import { orm, query } from '../core/database.ts';
import { write } from '../core/operation.ts';
import { tokens } from '../core/schema.ts';
import { firstThatHolds } from '../core/sql.ts';
import { placeOnFirstUnlessPlaced, recordedPlace } from './places.ts';

const { secret_hash: _, ...INFO_COLUMNS } = getTableColumns(tokens);

const toInfo = (row: Omit<typeof tokens.$inferSelect, 'secret_hash'>): TokenInfo => ({
  ...row,
  recoverable: row.recoverable === 1,
});

/** With the number of its account's database. */
export async function findLiveToken(
  db: D1Database,
  secretHash: string,
): Promise<(TokenInfo & { database: number }) | undefined> {
  const isLive = or(isNull(tokens.expires_at), gt(tokens.expires_at, nowSeconds()));
  const [token] = await query(
    db,
    orm
      .select({
        ...INFO_COLUMNS,
        database: sql<number>`coalesce(${recordedPlace(tokens.ss58_address)}, 1)`.as('database'),
      })
      .from(tokens)
      .where(and(eq(tokens.secret_hash, secretHash), isLive)),
  );
  return token && { ...toInfo(token), database: token.database };
}

/** Gives the token's id. Where there are several databases, the account must have been placed. */
export async function saveToken(
  db: D1Database,
  secretHash: string,
  request: CreateTokenRequest,
): Promise<string> {
  const token_id = crypto.randomUUID();
  await write(db, ({ decide, now }) => [
    decide({}),
    placeOnFirstUnlessPlaced(request.ss58_address, now),
    orm.insert(tokens).values({
      ...request,
      token_id,
      secret_hash: secretHash,
      actor: request.actor ?? request.ss58_address,
      access: request.access ?? 'write',
      recoverable: Number(request.recoverable ?? false),
      created_at: now,
    }),
  ]);
  return token_id;
}

export const listTokens = (db: D1Database, account: string | undefined): Promise<TokenInfo[]> =>
  query(
    db,
    orm
      .select(INFO_COLUMNS)
      .from(tokens)
      .where(account === undefined ? undefined : eq(tokens.ss58_address, account))
      .orderBy(sql`rowid`),
  ).then((rows) => rows.map(toInfo));

export async function revokeToken(db: D1Database, tokenId: string): Promise<void> {
  const isToken = eq(tokens.token_id, tokenId);
  const { refusal } = await write<{ refusal: string | null }>(db, ({ decide }) => [
    decide({
      refusal: firstThatHolds(['not_found', sql`not exists (select 1 from ${tokens} where ${isToken})`]),
    }),
    orm.delete(tokens).where(isToken),
  ]);
  if (refusal) throw new ProtocolError('not_found', 'No token has this token_id.');
}
