import { type SQL, sql } from 'drizzle-orm';
import { LIMITS } from '../../../protocol/limits.ts';
import { nowSeconds } from '../../clock.ts';
import { batch } from '../core/database.ts';
import { accounts, folders, versions } from '../core/schema.ts';
import { droppedVersions, expiredThrough, markDropped, releaseDropped } from './versions.ts';

// Drops versions that have expired, whose folder is unregistered, or that exceed the limit for a file or an account.
// The batch relies on no earlier read and drops only what is surplus when it runs, so it may run late, or twice.

/** Thinning a file reads all of its versions, so one batch handles only this many `crowded` rows. */
const CROWDED_PER_BATCH = 20;

/** Rows are in the order of `ended_at`, so the expired ones are at the start, and no index on time is needed. */
const expired = (now: number, retentionDays: number, limit: number): SQL =>
  sql`select "row" from (select "row", ended_at from ${versions} order by "row" limit ${limit})
    where ended_at <= ${expiredThrough(now, retentionDays)}`;

const detachedFolders = sql`${folders} indexed by folders_detached`;

const unregistered = (limit: number): SQL =>
  sql`select ${versions.row} from ${detachedFolders} cross join ${versions} on ${versions.folder_id} = ${folders.id}
    where detached_at is not null limit ${limit}`;

const crowded = sql`from ${versions} indexed by versions_crowded where crowded is not null
  order by crowded, "row" limit ${CROWDED_PER_BATCH}`;

const thinned = sql`
  select "row" from (
    select "row", last_of_day, row_number() over (partition by folder_id, file_number order by ordinal desc) as age
    from (select distinct folder_id, file_number from (select * ${crowded}))
      cross join ${versions} using (folder_id, file_number))
  where age > ${LIMITS.keptContents} and not last_of_day`;

/**
 * An account's versions may take as many bytes as its quota. Lowering the quota must not drop versions that were kept
 * before: they are spared, and until they have all expired, the limit is raised by all that the account held then. An
 * account is skipped while an unregistered folder of it is being deleted, as its counter is too high then.
 */
const overQuota = (now: number, retentionDays: number): SQL => sql`
  select address, coalesce(quota_lowered_at, 0) as spared_through,
    kept_bytes - quota_bytes - iif(quota_lowered_at > ${expiredThrough(now, retentionDays)}, spared_bytes, 0) as excess
  from ${accounts} indexed by accounts_keeping_too_much
  where kept_bytes > quota_bytes and excess > 0
    and exists (select 1 from ${versions} where account = address and ended_at > coalesce(quota_lowered_at, 0))
    and not exists (select 1 from ${detachedFolders} where detached_at is not null and account = address)
  limit 1`;

/** Selects one account's oldest unspared versions, until they and those already marked cover its excess. */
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

/** Moves up to `limit` surplus versions of each kind to the garbage. */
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
