import { desc, eq, max, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { DAY_SECONDS } from '../../../protocol/limits.ts';
import { nowSeconds } from '../../clock.ts';
import { evaluate, only, orm, query, retrying } from '../core/database.ts';
import { accounts, folders, places, tokens } from '../core/schema.ts';
import { insertSelect, jsonSet, jsonTable } from '../core/sql.ts';

// The table `places` in database 1 says which database holds each account. A row is written once and never changed.
// So if two requests assign one account at once, the later reads the earlier's choice, and a repeat does nothing.
//
// A Worker that supports only one database writes no such row. So an account that has a token or other rows in
// database 1, and no row in `places`, belongs to database 1.

/** All three tables are checked, because an account can have a row in any one of them and none in the others. */
const hasRows = (account: string): SQL => sql`(
  exists (select 1 from ${accounts} where ${eq(accounts.address, account)})
  or exists (select 1 from ${folders} where ${eq(folders.account, account)})
  or exists (select 1 from ${tokens} where ${eq(tokens.ss58_address, account)}))`;

export const assignedDatabase = (account: SQLWrapper | string): SQL =>
  sql`(select ${places.database} from ${places} where ${eq(places.address, account)})`;

/** The number of the account's database, or undefined for an account that has never been used. */
export async function findAccountDatabase(first: D1Database, account: string): Promise<number | undefined> {
  const database = sql`coalesce(${assignedDatabase(account)}, iif(${hasRows(account)}, 1, null))`;
  return (await evaluate<{ database: number | null }>(first, { database })).database ?? undefined;
}

export async function holdsAccount(db: D1Database, account: string): Promise<boolean> {
  return only(await query(db, sql<{ holds: number }[]>`select ${hasRows(account)} as holds`)).holds === 1;
}

export const assignFirstDatabaseIfNone = (account: string, now: number): SQLWrapper =>
  orm.insert(places).values({ address: account, database: 1, placed_at: now }).onConflictDoNothing();

/** Assigning a database reads at most this many recent assignments, however many accounts are being created. */
const MOST_NEWCOMERS = 1000;

/**
 * Assigns the account to the smallest candidate, counting each account assigned in the last day as `newcomerBytes`.
 * One statement both counts and records the choice, so accounts created at once are spread over the databases.
 */
export async function assignDatabase(
  first: D1Database,
  account: string,
  candidates: { number: number; bytes: number }[],
  newcomerBytes: number,
): Promise<number> {
  const now = nowSeconds();
  const { from, column } = jsonTable(candidates, (candidate) => candidate);
  const latest = orm.select().from(places).orderBy(desc(sql`rowid`)).limit(MOST_NEWCOMERS);
  const roomiest = sql`(select ${column('number')} from ${from}
    left join (select database, count(*) as count from ${latest} where placed_at > ${now - DAY_SECONDS} group by 1) as newcomers
      on newcomers.database = ${column('number')}
    order by ${column('bytes')} + coalesce(newcomers.count, 0) * ${newcomerBytes}, ${column('number')} desc limit 1)`;
  const statement = insertSelect(
    places,
    { address: account, database: sql`iif(${hasRows(account)}, 1, ${roomiest})`, placed_at: now },
    sql`where true on conflict do update set placed_at = placed_at returning database`,
  ) as SQL<{ database: number }[]>;
  return only(await retrying(() => query(first, statement))).database;
}

export async function highestAssignedDatabase(first: D1Database): Promise<number> {
  const statement = orm.select({ highest: max(places.database).as('highest') }).from(places);
  return only(await query(first, statement)).highest ?? 1;
}

/** The number of accounts in each database, keyed by the database's number. */
export async function countAccounts(first: D1Database): Promise<Map<number, number>> {
  const rows = await query(
    first,
    sql<{ database: number; count: number }[]>`
      select coalesce(${places.database}, 1) as database, count(*) as count
      from (select ${places.address} as known from ${places} union select ${accounts.address} from ${accounts}
        union select ${folders.account} from ${folders} union select ${tokens.ss58_address} from ${tokens})
      left join ${places} on ${places.address} = known group by 1`,
  );
  return new Map(rows.map((row) => [row.database, row.count]));
}

/** The database numbers of these accounts. An account with no row in `places` is left out. */
export async function findAccountDatabases(
  first: D1Database,
  addresses: string[],
): Promise<Map<string, number>> {
  const isWanted = sql`${places.address} in ${jsonSet(addresses)}`;
  const rows = await query(first, orm.select().from(places).where(isWanted));
  return new Map(rows.map((row) => [row.address, row.database]));
}
