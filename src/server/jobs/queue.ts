import * as z from 'zod';
import { databaseBinding, MOST_DATABASES } from '../../protocol/databases.ts';
import { nowSeconds } from '../clock.ts';
import {
  boundDatabaseNumbers,
  databaseOf,
  hasSeveralDatabases,
  queryEachDatabase,
} from '../databases/bindings.ts';
import { type Env, retentionDaysOf } from '../env.ts';
import { describeError, log } from '../log.ts';
import { findDueWork } from '../registry/upkeep/backlog.ts';
import { cleanUp, isAnyDue } from './cleanup.ts';

// A message only names databases to check, so a lost, late or duplicate message does no harm. An invocation may run
// only enough statements for one database: it cleans the first on its list, and queues the rest again.

/** A message without `databases` comes from a Worker that supported only one database, and means database 1. */
const message = z
  .object({
    databases: z.array(z.int().min(1).max(MOST_DATABASES)).min(1),
    waited: z.literal(true).optional(),
  })
  .catch({ databases: [1] });

export async function requestCleanup(env: Env, databases: number[], waited?: true): Promise<void> {
  if (databases.length === 0) return;
  try {
    await env.CLEANUP.send({ databases, ...(waited && { waited }) });
  } catch (error) {
    log('error', 'cleanup_not_queued', describeError(error));
  }
}

type Trigger = 'queue' | 'cron';

const logFailure = (trigger: Trigger, number: number, error: unknown): void =>
  log('error', 'cleanup_failed', { trigger, database: databaseBinding(number), ...describeError(error) });

/** Cleans the first database and queues the rest. If it fails, it gives the error and leaves a retry to the cron. */
async function takeTurn(
  env: Env,
  trigger: Trigger,
  [number, ...waiting]: number[],
  rounds?: number,
): Promise<{ error: unknown } | undefined> {
  if (number === undefined) return undefined;
  try {
    const stores = { db: databaseOf(env, number), bucket: env.BLOBS };
    const isMoreLeft = await cleanUp(stores, retentionDaysOf(env), rounds);
    await requestCleanup(env, isMoreLeft ? [...waiting, number] : waiting, true);
    return undefined;
  } catch (error) {
    logFailure(trigger, number, error);
    await requestCleanup(env, waiting, true);
    return { error };
  }
}

/** Throwing makes the queue redeliver the messages, so this throws only if it has queued no other database. */
export async function consume(env: Env, bodies: unknown[]): Promise<void> {
  const messages = bodies.map((body) => message.parse(body));
  // Databases that have already waited go first. Otherwise the new messages of a busy database would starve them.
  const inTurn = [...messages.filter(({ waited }) => waited), ...messages];
  const numbers = [...new Set(inTurn.flatMap(({ databases }) => databases))];
  const failure = await takeTurn(env, 'queue', numbers);
  if (failure && numbers.length === 1) throw failure.error;
}

/** The period of the cron in wrangler.toml. */
const PERIOD_SECONDS = 300;

/** Each run starts with a different database that has work, so all are cleaned even if no message ever arrives. */
async function sweepSeveral(env: Env): Promise<{ error: unknown } | undefined> {
  const { answered, failed } = await queryEachDatabase(env, boundDatabaseNumbers(env), (db) =>
    findDueWork(db, retentionDaysOf(env)),
  );
  for (const { number, error } of failed) logFailure('cron', number, error);
  const due = answered.filter(({ answer }) => isAnyDue(answer)).map(({ number }) => number);
  const start = Math.floor(nowSeconds() / PERIOD_SECONDS) % due.length;
  // Only one round, because querying every database has used up some of the invocation's statements.
  return (await takeTurn(env, 'cron', [...due.slice(start), ...due.slice(0, start)], 1)) ?? failed[0];
}

export async function sweep(env: Env): Promise<void> {
  const failure = await (hasSeveralDatabases(env) ? sweepSeveral(env) : takeTurn(env, 'cron', [1]));
  if (failure) throw failure.error;
}
