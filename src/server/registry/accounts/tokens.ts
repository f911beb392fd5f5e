import { and, eq, getTableColumns, gt, isNull, or, type SQL, sql } from 'drizzle-orm';
import { ProtocolError } from '../../../protocol/errors.ts';
import type { CreateTokenRequest, TokenInfo } from '../../../protocol/schemas/admin.ts';
import { nowSeconds } from '../../clock.ts';
import { orm, query } from '../core/database.ts';
import { write } from '../core/operation.ts';
import { tokens } from '../core/schema.ts';
import { assignedDatabase, assignFirstDatabaseIfNone } from './places.ts';

const { secret_hash: _, ...INFO_COLUMNS } = getTableColumns(tokens);

const toInfo = (row: Omit<typeof tokens.$inferSelect, 'secret_hash'>): TokenInfo => ({
  ...row,
  recoverable: row.recoverable === 1,
});

/** A token, with the number of its account's database. */
type TokenWithDatabase = TokenInfo & { database: number };

async function findToken(db: D1Database, isWanted: SQL | undefined): Promise<TokenWithDatabase | undefined> {
  const database = sql<number>`coalesce(${assignedDatabase(tokens.ss58_address)}, 1)`.as('database');
  const columns = { ...INFO_COLUMNS, database };
  const [token] = await query(db, orm.select(columns).from(tokens).where(isWanted));
  return token && { ...toInfo(token), database: token.database };
}

export function findLiveToken(db: D1Database, secretHash: string): Promise<TokenWithDatabase | undefined> {
  const isLive = or(isNull(tokens.expires_at), gt(tokens.expires_at, nowSeconds()));
  return findToken(db, and(eq(tokens.secret_hash, secretHash), isLive));
}

/** Gives the token's id. If there are several databases, the account must already be assigned to one. */
export async function saveToken(
  db: D1Database,
  secretHash: string,
  request: CreateTokenRequest,
): Promise<string> {
  const token_id = crypto.randomUUID();
  await write(db, ({ decide, now }) => [
    decide({}),
    assignFirstDatabaseIfNone(request.ss58_address, now),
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

export async function listTokens(db: D1Database, account: string | undefined): Promise<TokenInfo[]> {
  const isWanted = account === undefined ? undefined : eq(tokens.ss58_address, account);
  const rows = await query(db, orm.select(INFO_COLUMNS).from(tokens).where(isWanted).orderBy(sql`rowid`));
  return rows.map(toInfo);
}

/** Deletes the token, and gives what its row held. */
export async function revokeToken(db: D1Database, tokenId: string): Promise<TokenWithDatabase> {
  const isToken = eq(tokens.token_id, tokenId);
  const token = await findToken(db, isToken);
  if (!token) throw new ProtocolError('not_found', 'No token has this token_id.');
  await write(db, ({ decide }) => [decide({}), orm.delete(tokens).where(isToken)]);
  return token;
}
