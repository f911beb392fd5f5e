import { and, eq, gt, isNotNull, lte, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import type { AuditPage } from '../../../../protocol/schemas/admin.ts';
import { batch, orm, query } from '../../core/database.ts';
import {
  accounts,
  directories,
  files,
  folders,
  shares,
  totals,
  versions,
  WHOLE_ACCOUNT,
} from '../../core/schema.ts';
import { aliased, type Expression, type Fields } from '../../core/sql.ts';

// Folders are compared with their files, and accounts with their folders. Each comparison is one
// statement, and so one snapshot: writes that go on meanwhile cannot cause a false alarm.

const OWNERS_PER_PAGE = 100;
const FILES_PER_PAGE = 20_000;
const FINDINGS_PER_COMPARISON = 500;

export interface CounterPage<Position> {
  wrong: AuditPage['wrong_counters'];
  /** Where the next page starts, or undefined after the last. */
  next: Position | undefined;
}

interface Side {
  account: SQLWrapper;
  folder: Expression;
  /** A prefix for the counters' names, which says what they belong to. */
  of: Expression;
  values: Fields;
  from: SQL;
}

type Finding = AuditPage['wrong_counters'][number];

/** Selects each counter whose stored value differs from the sum of what it counts. */
function compare(stored: Side, actual: Side): SQL<Finding[]> {
  const names = Object.keys(stored.values);
  const select = ({ account, folder, of, values, from }: Side, side: 'stored' | 'actual'): SQL => {
    const sums = names.map((name) => [name, sql`sum(${values[name] ?? 0})`]);
    return sql`select ${aliased({ ss58_address: account, folder_hash: folder, prefix: of, side, ...Object.fromEntries(sums) })}
      ${from} group by 1, 2, 3`;
  };
  const value = sql`case name.value ${sql.join(names.map((name) => sql` when ${name} then ${sql.identifier(name)}`))} end`;
  return sql`
    select ss58_address, folder_hash, prefix || name.value as counter,
      sum(iif(side = 'stored', ${value}, 0)) as stored, sum(iif(side = 'actual', ${value}, 0)) as actual
    from (${select(stored, 'stored')} union all ${select(actual, 'actual')}) cross join json_each(${JSON.stringify(names)}) as name
    group by 1, 2, 3 having stored <> actual limit ${FINDINGS_PER_COMPARISON}`;
}

const bucket = (table: typeof files | typeof totals): SQL =>
  sql`${table.category} || '/' || ${table.source} || ' '`;
const directoryName = (path: SQLWrapper): SQL => sql`'directory /' || ${path} || ' '`;
const countersOf = (table: typeof folders | typeof totals | typeof directories): Fields => ({
  file_count: table.file_count,
  total_bytes: table.total_bytes,
});

const joinTotals = sql`cross join ${totals} on ${and(eq(totals.account, folders.account), eq(totals.folder_id, folders.id))}`;

/** A folder is never split over pages, as only a single snapshot can be compared with its counters. */
export async function auditFolders(db: D1Database, afterId: number): Promise<CounterPage<number>> {
  const isNext = and(gt(folders.id, afterId), isNotNull(folders.hash));
  const candidates = await query(
    db,
    orm
      .select({ id: folders.id, file_count: folders.file_count })
      .from(folders)
      .where(isNext)
      .orderBy(folders.id)
      .limit(OWNERS_PER_PAGE),
  );
  let fileCount = 0;
  const page = candidates.filter((folder, index) => {
    fileCount += Math.max(folder.file_count, 0);
    return index === 0 || fileCount <= FILES_PER_PAGE;
  });
  const last = page.at(-1);
  if (!last) return { wrong: [], next: undefined };

  const side = (of: Expression, values: Fields, join: SQL = sql``): Side => ({
    account: folders.account,
    folder: folders.hash,
    of,
    values,
    from: sql`from ${folders} ${join} where ${and(isNext, lte(folders.id, last.id))}`,
  });
  const recount = { file_count: 1, total_bytes: files.size_bytes };
  const joinOwned = (table: typeof files | typeof versions | typeof directories): SQL =>
    sql`cross join ${table} on ${eq(table.folder_id, folders.id)}`;
  const joinFiles = joinOwned(files);
  const findings = await batch(db, [
    compare(
      side('', { ...countersOf(folders), stored_bytes: folders.stored_bytes }),
      side('', { ...recount, stored_bytes: files.blob_bytes }, joinFiles),
    ),
    compare(
      side('', { kept_bytes: folders.kept_bytes }),
      side('', { kept_bytes: versions.blob_bytes }, joinOwned(versions)),
    ),
    compare(side(bucket(totals), countersOf(totals), joinTotals), side(bucket(files), recount, joinFiles)),
    compare(
      side(directoryName(directories.path), countersOf(directories), joinOwned(directories)),
      side(directoryName(files.directory), recount, sql`${joinFiles} and ${isNotNull(files.directory)}`),
    ),
  ]);
  const isLastPage = page.length === candidates.length && page.length < OWNERS_PER_PAGE;
  return { wrong: findings.flat(), next: isLastPage ? undefined : last.id };
}

export async function auditAccounts(
  db: D1Database,
  afterAddress: string,
): Promise<CounterPage<string> & { addresses: string[] }> {
  const isNext = gt(accounts.address, afterAddress);
  const page = await query(
    db,
    orm
      .select({ address: accounts.address })
      .from(accounts)
      .where(isNext)
      .orderBy(accounts.address)
      .limit(OWNERS_PER_PAGE),
  );
  const last = page.at(-1);
  const addresses = page.map((account) => account.address);
  if (!last) return { wrong: [], next: undefined, addresses };

  const side = (of: Expression, values: Fields, join: SQL = sql``): Side => ({
    account: accounts.address,
    folder: null,
    of,
    values,
    from: sql`from ${accounts} ${join} where ${and(isNext, lte(accounts.address, last.address))}`,
  });
  const joinOwned = (table: typeof versions | typeof shares): SQL =>
    sql`cross join ${table} on ${eq(table.account, accounts.address)}`;
  const joinFolders = sql`cross join ${folders} on ${and(eq(folders.account, accounts.address), isNotNull(folders.hash))}`;
  const isRegistered = isNotNull(folders.registered_at_ms);
  const joinOwnTotals = sql`cross join ${totals} on ${and(eq(totals.account, accounts.address), eq(totals.folder_id, WHOLE_ACCOUNT))}`;
  const findings = await batch(db, [
    compare(
      side('', { stored_bytes: accounts.stored_bytes, registered_folders: accounts.registered_folders }),
      side('', { stored_bytes: folders.stored_bytes, registered_folders: isRegistered }, joinFolders),
    ),
    compare(
      side('', { kept_bytes: accounts.kept_bytes }),
      side('', { kept_bytes: versions.blob_bytes }, joinOwned(versions)),
    ),
    compare(
      side('', { share_count: accounts.share_count, shared_bytes: accounts.shared_bytes }),
      side('', { share_count: 1, shared_bytes: shares.blob_bytes }, joinOwned(shares)),
    ),
    compare(
      side(bucket(totals), countersOf(totals), joinOwnTotals),
      side(bucket(totals), countersOf(totals), sql`${joinFolders} ${joinTotals}`),
    ),
  ]);
  return {
    wrong: findings.flat(),
    next: page.length < OWNERS_PER_PAGE ? undefined : last.address,
    addresses,
  };
}
