import { and, eq, inArray, isNull, lte, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { randomHex } from '../../../protocol/bytes.ts';
import { ProtocolError } from '../../../protocol/errors.ts';
import { DAY_SECONDS } from '../../../protocol/limits.ts';
import { nowSeconds } from '../../clock.ts';
import { orm, query, retrying } from './database.ts';
import type { Operation } from './operation.ts';
import { garbage } from './schema.ts';
import { insertSelect, jsonSet } from './sql.ts';

// Every object in R2 is owned by a file, a kept version, a chunk or a garbage row, so none is ever forgotten.
//
// A writer reserves a fresh key as garbage due in a day, puts the object, and then commits, which
// removes the row. The sweep claims due rows, deletes their objects, and then the rows. Commit and
// claim are both D1 writes, so one comes first: a committed key has no row to claim, and a claimed key
// refuses the commit. That refusal writes the row anew, without its claim, because the object may have
// landed after the sweep deleted it; and the sweep removes only rows that still carry its own claim.

/** Each attempt takes a new key: a late duplicate of this insert must not condemn a committed blob. */
export function reserveBlobKey(db: D1Database): Promise<string> {
  return retrying(async () => {
    const blob_key = randomHex(16);
    await query(db, orm.insert(garbage).values({ blob_key, due_at: nowSeconds() + DAY_SECONDS }));
    return blob_key;
  });
}

/** Makes the keys that `rest` selects due now. `rest` must end in a WHERE clause. */
export const discardBlobs = (key: SQLWrapper | string, rest: SQL, now: number): SQL =>
  insertSelect(
    garbage,
    { blob_key: key, due_at: now },
    sql`${rest} on conflict do update set due_at = excluded.due_at, claim = null`,
  );

/** Only for a key whose commit was never tried: one that was tried may have succeeded unseen. */
export async function releaseBlobKey(db: D1Database, key: string): Promise<void> {
  await query(db, discardBlobs(key, sql`where true`, nowSeconds()));
}

export const isReservationLost = (key: string): SQL =>
  sql`not exists (select 1 from ${garbage} where ${and(eq(garbage.blob_key, key), isNull(garbage.claim))})`;

export const reservationLost = (): ProtocolError =>
  new ProtocolError(
    'storage_unavailable',
    'The upload took more than a day and was discarded. Send it again.',
  );

/** Hands a reserved key to its new owner if the operation is accepted, and makes it due if not. */
export const settleReservation = (key: string, { accepted, now }: Operation): SQLWrapper[] => [
  orm.delete(garbage).where(and(eq(garbage.blob_key, key), accepted)),
  discardBlobs(key, sql`where not ${accepted}`, now),
];

export const isDue = (now: number): SQL => lte(garbage.due_at, now);

export interface Claim {
  claim: string;
  keys: string[];
}

/** Rows stay due while claimed, so the next sweep takes over from one that died. */
export async function claimGarbage(db: D1Database, limit: number): Promise<Claim> {
  const claim = randomHex(8);
  const due = orm.select({ key: garbage.blob_key }).from(garbage).where(isDue(nowSeconds())).limit(limit);
  const rows = await query(
    db,
    orm
      .update(garbage)
      .set({ claim })
      .where(inArray(garbage.blob_key, due))
      .returning({ blob_key: garbage.blob_key }),
  );
  return { claim, keys: rows.map((row) => row.blob_key) };
}

export async function forgetGarbage(db: D1Database, { claim, keys }: Claim): Promise<void> {
  await query(
    db,
    orm.delete(garbage).where(sql`${garbage.blob_key} in ${jsonSet(keys)} and ${eq(garbage.claim, claim)}`),
  );
}
