import { type SQL, sql } from 'drizzle-orm';
import { LIMITS } from '../../../protocol/limits.ts';
import { nowSeconds } from '../../clock.ts';
import { batch } from '../core/database.ts';
import { accounts, folders, versions } from '../core/schema.ts';
import { droppedVersions, expiredThrough, markDropped, releaseDropped } from './versions.ts';

// What is kept beyond its time, its folder, or the bounds of a file or an account. The batch reads nothing
// beforehand and drops only what is surplus when it runs, so it may come late, or twice.

/** Thinning reads all of a file's versions. */
const CROWDED_A_BATCH = 20;

/** Rows are in the order in which they ended, so the old ones are found at the start, with no index on time. */
const expired = (now: number, retentionDays: number, limit: number): SQL =>
  sql`select "row" from (select "row", ended_at from ${versions} order by "row" limit ${limit})
    where ended_at <= ${expiredThrough(now, retentionDays)}`;

const detachedFolders = sql`${folders} indexed by folders_detached`;

const unregistered = (limit: number): SQL =>
  sql`select ${versions.row} from ${detachedFolders} cross join ${versions} on ${versions.folder_id} = ${folders.id}
    where detached_at is not null limit ${limit}`;

const crowded = sql`from ${versions} indexed by versions_crowded where crowded is not null
  order by crowded, "row" limit ${CROWDED_A_BATCH}`;

const thinned = sql`
  select "row" from (
    select "row", last_of_day, row_number() over (partition by folder_id, file_number order by ordinal desc) as age
    from (select distinct folder_id, file_number from (select * ${crowded}))
      cross join ${versions} using (folder_id, file_number))
  where age > ${LIMITS.keptContents} and not last_of_day`;

/**
 * An account keeps at most its quota again. A lower quota must not shorten what was kept before it: those versions
 * are spared, and until the last of them has expired, the bound is higher by all that the account held then.
 * An account's counter is too high while one of its folders is being drained, so it waits for that.
 */
const overQuota = (now: number, retentionDays: number): SQL => sql`
  select address, coalesce(quota_lowered_at, 0) as spared_through,
    kept_bytes - quota_bytes - iif(quota_lowered_at > ${expiredThrough(now, retentionDays)}, spared_bytes, 0) as excess
  from ${accounts} indexed by accounts_keeping_too_much
  where kept_bytes > quota_bytes and excess > 0
    and exists (select 1 from ${versions} where account = address and ended_at > coalesce(quota_lowered_at, 0))
    and not exists (select 1 from ${detachedFolders} where detached_at is not null and account = address)
  limit 1`;

/** One account's oldest that are not spared, until those and what is dropped already make up its excess. */
const evicted = (now: number, retentionDays: number, limit: number): SQL => sql`
  with owner as materialized (${overQuota(now, retentionDays)})
  select "row" from (
    select "row", sum(blob_bytes) over (order by "row") - blob_bytes as older_bytes
    from (select "row", blob_bytes from ${versions} indexed by versions_by_account
      where account = (select address from owner) and ended_at > (select spared_through from owner)
        and dropped is null order by "row" limit ${limit}))
  where older_bytes < (select excess from owner)
    - (select coalesce(sum(blob_bytes), 0) from ${droppedVersions} and account = (select address from owner))`;

export const anySurplus = (now: number, retentionDays: number): SQL =>
  sql`(exists (${expired(now, retentionDays, 1)}) or exists (${unregistered(1)}) or exists (select 1 ${crowded})
    or exists (${overQuota(now, retentionDays)}))`;

/** Makes garbage of up to `limit` versions of each kind. */
export async function dropSurplus(db: D1Database, retentionDays: number, limit: number): Promise<void> {
  const now = nowSeconds();
  await batch(db, [
    markDropped(
      sql`${expired(now, retentionDays, limit)} union all select * from (${unregistered(limit)}) union all ${thinned}`,
    ),
    sql`update ${versions} set crowded = null where "row" in (select "row" ${crowded})`,
    markDropped(evicted(now, retentionDays, limit)),
    ...releaseDropped(now),
  ]);
}
