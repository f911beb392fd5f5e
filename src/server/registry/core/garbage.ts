import { and, eq, inArray, isNull, lte, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { randomHex } from '../../../protocol/bytes.ts';
import { ProtocolError } from '../../../protocol/errors.ts';
import { DAY_SECONDS } from '../../../protocol/limits.ts';
import { nowSeconds } from '../../clock.ts';
import { batch, orm, query, retrying } from './database.ts';
import type { Operation } from './operation.ts';
import { isPieced } from './pieces.ts';
import { garbage, pieces } from './schema.ts';
import { exists, insertSelect, jsonSet } from './sql.ts';

// Every object in R2 is owned by a file, a version, a share, a chunk or a garbage row, so none is ever forgotten.
//
// A writer reserves a new key by inserting a garbage row that is due in a day. It then puts the object, and commits,
// which removes the row. The sweep claims due rows, deletes their objects, and then deletes the rows. Commit and
// claim are both D1 writes, so one comes first: a committed key has no row to claim, and a claimed key makes the
// commit fail. The failed commit writes the row again without the claim, because the object may have arrived after
// the sweep deleted it. The sweep removes only rows that still carry its own claim.

/** Each attempt uses new keys, so that a delayed duplicate of this insert cannot mark a committed blob as garbage. */
export function reserveBlobKeys(db: D1Database, count: number, prefix = ''): Promise<string[]> {
  return retrying(async () => {
    const keys = Array.from({ length: count }, () => prefix + randomHex(16));
    const row = { blob_key: sql`value`, due_at: nowSeconds() + DAY_SECONDS };
    await query(db, insertSelect(garbage, row, sql`from ${jsonSet(keys)}`));
    return keys;
  });
}

/** Marks the keys that `rest` selects as garbage that is due now. `rest` must end in a WHERE clause. */
export const discardBlobs = (key: SQLWrapper | string, rest: SQL, now: number): SQL =>
  insertSelect(
    garbage,
    { blob_key: key, due_at: now },
    sql`${rest} on conflict do update set due_at = excluded.due_at, claim = null`,
  );

/** Makes reserved keys due now. Never call it after trying to commit them: the commit may have succeeded. */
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

/** Ends a reservation: removes the garbage row if the operation is accepted, and otherwise makes it due now. */
export const settleReservation = (key: string, { accepted, now }: Operation): SQLWrapper[] => [
  orm.delete(garbage).where(and(eq(garbage.blob_key, key), accepted)),
  discardBlobs(key, sql`where not ${accepted}`, now),
];

export const isDue = (now: number): SQL => lte(garbage.due_at, now);

export interface Claim {
  claim: string;
  keys: string[];
  /** The R2 keys of one page of pieces, for those of `keys` whose blobs are stored in pieces. */
  pieceKeys: string[];
}

/** Claims due garbage rows. They stay due while claimed, so the next sweep takes over if this one dies. */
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

/** Removes the claimed rows. The row of a blob in pieces stays until the last of its pieces is deleted. */
export async function forgetGarbage(db: D1Database, { claim, keys, pieceKeys }: Claim): Promise<void> {
  const isClaimed = sql`${garbage.blob_key} in ${jsonSet(keys)} and ${eq(garbage.claim, claim)}`;
  if (pieceKeys.length === 0) return void (await query(db, orm.delete(garbage).where(isClaimed)));
  const hasPieces = exists(pieces, eq(pieces.blob_key, garbage.blob_key));
  await batch(db, [
    orm.delete(pieces).where(sql`${pieces.piece_key} in ${jsonSet(pieceKeys)}`),
    orm.delete(garbage).where(sql`${isClaimed} and not ${hasPieces}`),
  ]);
}
