import * as z from 'zod';
import { databaseBinding, MOST_DATABASES } from '../../protocol/databases.ts';
import { nowSeconds } from '../clock.ts';
import { askEach, boundNumbers, databaseOf, hasSeveral } from '../databases/bindings.ts';
import { type Env, retentionDaysOf } from '../env.ts';
import { describeError, log } from '../log.ts';
import { findDueWork } from '../registry/upkeep/backlog.ts';
import { cleanUp, isAnyDue } from './cleanup.ts';

// A message only says where to look, so one that is lost, late or doubled does no harm. An invocation has
// statements enough for one database: it cleans the first on its list, and sends the list on.

/** The first release's messages name none, and mean the only one that it had. */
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

/** Gives the failure, if there is one. That database is then left off the list, until the cron finds it again. */
async function takeTurn(
  env: Env,
  trigger: Trigger,
  [number, ...waiting]: number[],
  passes?: number,
): Promise<{ error: unknown } | undefined> {
  if (number === undefined) return undefined;
  try {
    const stores = { db: databaseOf(env, number), bucket: env.BLOBS };
    const isMoreLeft = await cleanUp(stores, retentionDaysOf(env), passes);
    await requestCleanup(env, isMoreLeft ? [...waiting, number] : waiting, true);
    return undefined;
  } catch (error) {
    logFailure(trigger, number, error);
    await requestCleanup(env, waiting, true);
    return { error };
  }
}

/** If it throws, the queue delivers its messages again, so it does not once it has sent others on. */
export async function consume(env: Env, bodies: unknown[]): Promise<void> {
  const messages = bodies.map((body) => message.parse(body));
  // A list that was sent on arrives behind what a busy database sent meanwhile, which would always go first.
  const inTurn = [...messages.filter(({ waited }) => waited), ...messages];
  const numbers = [...new Set(inTurn.flatMap(({ databases }) => databases))];
  const failure = await takeTurn(env, 'queue', numbers);
  if (failure && numbers.length === 1) throw failure.error;
}

/** That of the cron in wrangler.toml. */
const PERIOD_SECONDS = 300;

/** Each run starts with another of those that have work, so all are served even if no message ever arrives. */
async function sweepSeveral(env: Env): Promise<{ error: unknown } | undefined> {
  const { answered, failed } = await askEach(env, boundNumbers(env), (db) =>
    findDueWork(db, retentionDaysOf(env)),
  );
  for (const { number, error } of failed) logFailure('cron', number, error);
  const due = answered.filter(({ answer }) => isAnyDue(answer)).map(({ number }) => number);
  const start = Math.floor(nowSeconds() / PERIOD_SECONDS) % due.length;
  // One pass, as asking them all has taken some of the statements.
  return (await takeTurn(env, 'cron', [...due.slice(start), ...due.slice(0, start)], 1)) ?? failed[0];
}

export async function sweep(env: Env): Promise<void> {
  const failure = await (hasSeveral(env) ? sweepSeveral(env) : takeTurn(env, 'cron', [1]));
  if (failure) throw failure.error;
}
