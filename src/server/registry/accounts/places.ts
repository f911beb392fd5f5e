import { desc, eq, max, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { DAY_SECONDS } from '../../../protocol/limits.ts';
import { nowSeconds } from '../../clock.ts';
import { only, orm, query, retrying } from '../core/database.ts';
import { accounts, folders, places, tokens } from '../core/schema.ts';
import { insertSelect, jsonSet, jsonTable } from '../core/sql.ts';

// The first database says where each account lives. A place is written once and never changed, so of two
// first uses the later reads the earlier's, and a write that is repeated or late does nothing.
//
// Code that knows of one database alone makes accounts without a place. So whatever has a token or rows in
// the first database, and no place, lives there.

/** A folder can begin before its account has a row, and a quota can be set before any folder. */
const hasRows = (account: string): SQL => sql`(
  exists (select 1 from ${accounts} where ${eq(accounts.address, account)})
  or exists (select 1 from ${folders} where ${eq(folders.account, account)})
  or exists (select 1 from ${tokens} where ${eq(tokens.ss58_address, account)}))`;

export const recordedPlace = (account: SQLWrapper | string): SQL =>
  sql`(select ${places.database} from ${places} where ${eq(places.address, account)})`;

/** Undefined for an account that has never been used. */
export async function findPlace(first: D1Database, account: string): Promise<number | undefined> {
  const statement = sql<{ database: number | null }[]>`
    select coalesce(${recordedPlace(account)}, iif(${hasRows(account)}, 1, null)) as database`;
  return only(await query(first, statement)).database ?? undefined;
}

export async function holdsAccount(db: D1Database, account: string): Promise<boolean> {
  return only(await query(db, sql<{ holds: number }[]>`select ${hasRows(account)} as holds`)).holds === 1;
}

export const placeOnFirstUnlessPlaced = (account: string, now: number): SQLWrapper =>
  orm.insert(places).values({ address: account, database: 1, placed_at: now }).onConflictDoNothing();

/** So that placing reads no more rows than this, however large the burst. */
const MOST_NEWCOMERS = 1000;

/**
 * Chooses the candidate that is smallest once each account placed on it in the last day is counted as
 * `newcomerBytes`. The statement that records the choice also counts, so a burst takes turns.
 */
export async function recordPlace(
  first: D1Database,
  account: string,
  candidates: { number: number; bytes: number }[],
  newcomerBytes: number,
): Promise<number> {
  const now = nowSeconds();
  const { from, columns } = jsonTable(candidates, ['number', 'bytes'], (candidate) => candidate);
  const latest = orm.select().from(places).orderBy(desc(sql`rowid`)).limit(MOST_NEWCOMERS);
  const roomiest = sql`(select ${columns.number} from ${from}
    left join (select database, count(*) as count from ${latest} where placed_at > ${now - DAY_SECONDS} group by 1) as newcomers
      on newcomers.database = ${columns.number}
    order by ${columns.bytes} + coalesce(newcomers.count, 0) * ${newcomerBytes}, ${columns.number} desc limit 1)`;
  const statement = insertSelect(
    places,
    { address: account, database: sql`iif(${hasRows(account)}, 1, ${roomiest})`, placed_at: now },
    sql`where true on conflict do update set placed_at = placed_at returning database`,
  ) as SQL<{ database: number }[]>;
  return only(await retrying(() => query(first, statement))).database;
}

export async function highestPlace(first: D1Database): Promise<number> {
  const statement = orm.select({ highest: max(places.database).as('highest') }).from(places);
  return only(await query(first, statement)).highest ?? 1;
}

/** By the number of their database. */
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

/** Those of these accounts that have a place. */
export async function findPlaces(first: D1Database, addresses: string[]): Promise<Map<string, number>> {
  const rows = await query(
    first,
    orm
      .select()
      .from(places)
      .where(sql`${places.address} in ${jsonSet(addresses)}`),
  );
  return new Map(rows.map((row) => [row.address, row.database]));
}
