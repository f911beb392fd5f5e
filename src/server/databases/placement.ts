import { databaseLimitOf, type Env } from '../env.ts';
import { findPlace, holdsAccount, recordPlace } from '../registry/accounts/places.ts';
import { lastSizeOf } from '../registry/core/database.ts';
import { isFull } from '../registry/upkeep/room.ts';
import { askEach, boundNumbers } from './bindings.ts';

/** A new account counts as this share of a database, as its files have yet to arrive. */
const NEWCOMER_SHARE = 0.001;

/** The number of the account's database. An account that has none is given one, for good. */
export async function placeOf(env: Env, account: string): Promise<number> {
  const known = await findPlace(env.DB, account);
  if (known !== undefined) return known;

  const limit = databaseLimitOf(env);
  const { answered, failed } = await askEach(env, boundNumbers(env), async (db) => ({
    holdsIt: await holdsAccount(db, account),
    bytes: lastSizeOf(db) ?? 0,
  }));
  // Rows without a place are what is left when the first database alone has been restored.
  const holding = answered.filter(({ answer }) => answer.holdsIt);
  const roomy = answered.filter(({ answer }) => !isFull(answer.bytes, limit));
  const best = [holding, roomy].find((some) => some.length > 0);
  // An outage passes, and a place on a full database would not.
  if (!best && failed[0]) throw failed[0].error;

  const candidates = (best ?? answered).map(({ number, answer }) => ({ number, bytes: answer.bytes }));
  return recordPlace(env.DB, account, candidates, limit * NEWCOMER_SHARE);
}
