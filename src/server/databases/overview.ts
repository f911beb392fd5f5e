import { databaseBinding } from '../../protocol/databases.ts';
import { ProtocolError } from '../../protocol/errors.ts';
import type { AdminStatus, Backlog } from '../../protocol/schemas/admin.ts';
import { databaseLimitOf, type Env } from '../env.ts';
import { countAccounts } from '../registry/accounts/places.ts';
import { lastSizeOf } from '../registry/core/database.ts';
import { measureBacklog } from '../registry/upkeep/backlog.ts';
import { checkSchema } from '../registry/upkeep/readiness.ts';
import { fullAt } from '../registry/upkeep/room.ts';
import {
  allDatabaseNumbers,
  allDatabases,
  boundDatabaseNumbers,
  hasSeveralDatabases,
  queryEachDatabase,
} from './bindings.ts';

/** Throws unless every database is bound, reachable and migrated. */
export async function checkReady(env: Env): Promise<void> {
  const { failed } = await queryEachDatabase(env, boundDatabaseNumbers(env), checkSchema);
  if (failed[0]) {
    const names = failed.map(({ number }) => databaseBinding(number)).join(', ');
    throw new ProtocolError(
      'not_ready',
      `The database ${hasSeveralDatabases(env) ? `${names} ` : ''}cannot be reached, or its migrations have not been applied.`,
      { cause: failed[0].error },
    );
  }
  await allDatabases(env);
}

function addUp(backlogs: Backlog[]): Backlog {
  const sum = (field: keyof Backlog): number => backlogs.reduce((all, one) => all + (one[field] ?? 0), 0);
  const times = backlogs.flatMap((backlog) => backlog.oldest_pending_at ?? []);
  return {
    pending_blob_deletions: sum('pending_blob_deletions'),
    pending_folder_purges: sum('pending_folder_purges'),
    oldest_pending_at: times.length > 0 ? Math.min(...times) : null,
    open_sessions: sum('open_sessions'),
    kept_bytes: sum('kept_bytes'),
  };
}

/** A database that does not answer is listed with its error, and left out of the sums. */
export async function statusOfAll(env: Env): Promise<AdminStatus> {
  const limit = databaseLimitOf(env);
  const [numbers, accounts] = await Promise.all([allDatabaseNumbers(env), countAccounts(env.DB)]);
  const { answered, failed } = await queryEachDatabase(env, numbers, async (db) => ({
    backlog: await measureBacklog(db),
    bytes: lastSizeOf(db) ?? 0,
  }));
  if (failed[0]?.number === 1) throw failed[0].error;
  const errorOf = (number: number): string | undefined => {
    const error = failed.find((one) => one.number === number)?.error;
    if (error === undefined || error instanceof ProtocolError) return error?.message;
    throw error;
  };
  return {
    ...addUp(answered.map(({ answer }) => answer.backlog)),
    database_bytes: Math.max(...answered.map(({ answer }) => answer.bytes)),
    database_limit_bytes: limit,
    database_full_at_bytes: fullAt(limit),
    databases: numbers.map((number) => ({
      name: databaseBinding(number),
      size_bytes: answered.find((one) => one.number === number)?.answer.bytes ?? null,
      accounts: accounts.get(number) ?? 0,
      error: errorOf(number),
    })),
  };
}
