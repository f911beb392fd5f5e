import { and, eq, inArray, isNull, lte, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { randomHex } from '../../../protocol/bytes.ts';
import { ProtocolError } from '../../../protocol/errors.ts';
import { DAY_SECONDS } from '../../../protocol/limits.ts';
import { nowSeconds } from '../../clock.ts';
import { batch, orm, query, retrying } from './database.ts';
import type { Operation } from './operation.ts';
import { isPieced } from './pieces.ts';
import { garbage, pieces } from './schema.ts';
import { insertSelect, jsonSet } from './sql.ts';

// Every object in R2 is owned by a file, a kept version, a share, a chunk or a garbage row, so none is ever forgotten.
//
// A writer reserves a fresh key as garbage due in a day, puts the object, and then commits, which
// removes the row. The sweep claims due rows, deletes their objects, and then the rows. Commit and
// claim are both D1 writes, so one comes first: a committed key has no row to claim, and a claimed key
// refuses the commit. That refusal writes the row anew, without its claim, because the object may have
// landed after the sweep deleted it; and the sweep removes only rows that still carry its own claim.

/** Each attempt takes new keys: a late duplicate of this insert must not condemn a committed blob. */
export function reserveBlobKeys(db: D1Database, count: number, prefix = ''): Promise<string[]> {
  return retrying(async () => {
    const keys = Array.from({ length: count }, () => prefix + randomHex(16));
    const row = { blob_key: sql`value`, due_at: nowSeconds() + DAY_SECONDS };
    await query(db, insertSelect(garbage, row, sql`from ${jsonSet(keys)}`));
    return keys;
  });
}

/** Makes the keys that `rest` selects due now. `rest` must end in a WHERE clause. */
export const discardBlobs = (key: SQLWrapper | string, rest: SQL, now: number): SQL =>
  insertSelect(
    garbage,
    { blob_key: key, due_at: now },
    sql`${rest} on conflict do update set due_at = excluded.due_at, claim = null`,
  );

/** Only for keys whose commit was never tried: one that was tried may have succeeded unseen. */
export async function releaseBlobKeys(db: D1Database, keys: string[]): Promise<void> {
  await query(db, discardBlobs(sql`value`, sql`from ${jsonSet(keys)} where true`, nowSeconds()));
}

export const isReservationLost = (key: SQLWrapper | string): SQL =>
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
  /** A page of the pieces that these keys name. */
  pieceKeys: string[];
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
  const keys = rows.map((row) => row.blob_key);
  const pieced = keys.filter(isPieced);
  const ofPieced = orm
    .select({ piece_key: pieces.piece_key })
    .from(pieces)
    .where(sql`${pieces.blob_key} in ${jsonSet(pieced)}`)
    .limit(limit);
  const found = pieced.length > 0 ? await query(db, ofPieced) : [];
  return { claim, keys, pieceKeys: found.map((row) => row.piece_key) };
}

/** A key stays owed until the last of its pieces has gone. */
export async function forgetGarbage(db: D1Database, { claim, keys, pieceKeys }: Claim): Promise<void> {
  const isClaimed = sql`${garbage.blob_key} in ${jsonSet(keys)} and ${eq(garbage.claim, claim)}`;
  if (pieceKeys.length === 0) return void (await query(db, orm.delete(garbage).where(isClaimed)));
  await batch(db, [
    orm.delete(pieces).where(sql`${pieces.piece_key} in ${jsonSet(pieceKeys)}`),
    orm
      .delete(garbage)
      .where(
        sql`${isClaimed} and not exists (select 1 from ${pieces} where ${eq(pieces.blob_key, garbage.blob_key)})`,
      ),
  ]);
}
