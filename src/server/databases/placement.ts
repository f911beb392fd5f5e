import { databaseLimitOf, type Env } from '../env.ts';
import { assignDatabase, findAccountDatabase, holdsAccount } from '../registry/accounts/places.ts';
import { lastSizeOf } from '../registry/core/database.ts';
import { isFull } from '../registry/upkeep/room.ts';
import { boundDatabaseNumbers, queryEachDatabase } from './bindings.ts';

/** A new account is counted as this fraction of a database, because its files have not been uploaded yet. */
const NEWCOMER_SHARE = 0.001;

/** The number of the account's database. An account that has none is assigned one, permanently. */
export async function databaseOfAccount(env: Env, account: string): Promise<number> {
  const known = await findAccountDatabase(env.DB, account);
  if (known !== undefined) return known;

  const limit = databaseLimitOf(env);
  const { answered, failed } = await queryEachDatabase(env, boundDatabaseNumbers(env), async (db) => ({
    holdsIt: await holdsAccount(db, account),
    bytes: lastSizeOf(db) ?? 0,
  }));
  // An account can have rows but no entry in `places` if only database 1 was restored from a backup.
  const holding = answered.filter(({ answer }) => answer.holdsIt);
  const roomy = answered.filter(({ answer }) => !isFull(answer.bytes, limit));
  const best = [holding, roomy].find((some) => some.length > 0);
  // Fail instead of choosing a full database: an outage is temporary, but the assignment is permanent.
  if (!best && failed[0]) throw failed[0].error;

  const candidates = (best ?? answered).map(({ number, answer }) => ({ number, bytes: answer.bytes }));
  return assignDatabase(env.DB, account, candidates, limit * NEWCOMER_SHARE);
}
