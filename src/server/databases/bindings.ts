import { databaseBinding, databaseNumbers, MOST_DATABASES } from '../../protocol/databases.ts';
import { ProtocolError } from '../../protocol/errors.ts';
import type { Env } from '../env.ts';
import { highestPlace } from '../registry/accounts/places.ts';

const bindingOf = (env: Env, number: number): D1Database | undefined =>
  number === 1 ? env.DB : env[databaseBinding(number) as `DB_${number}`];

export const isBound = (env: Env, number: number): boolean => bindingOf(env, number) !== undefined;

const EVERY_NUMBER = databaseNumbers(MOST_DATABASES);

export const boundNumbers = (env: Env): number[] => EVERY_NUMBER.filter((number) => isBound(env, number));

export const hasSeveral = (env: Env): boolean => boundNumbers(env).length > 1;

/** No other database may stand in for one that is not bound: its accounts would seem to have no files. */
export function databaseOf(env: Env, number: number): D1Database {
  const db = bindingOf(env, number);
  if (db) return db;
  throw new ProtocolError(
    'not_ready',
    `The database ${databaseBinding(number)} is not bound to the Worker. Its operator must deploy again with all databases, which loses nothing, or on a local server restore its file.`,
  );
}

export const numberOf = (env: Env, db: D1Database): number =>
  EVERY_NUMBER.findIndex((number) => bindingOf(env, number) === db) + 1;

/** All that the deployment should have, which includes one that has accounts and has lost its binding. */
export const allNumbers = async (env: Env): Promise<number[]> =>
  databaseNumbers(Math.max(await highestPlace(env.DB), ...boundNumbers(env)));

export const allDatabases = async (env: Env): Promise<D1Database[]> =>
  (await allNumbers(env)).map((number) => databaseOf(env, number));

export interface Answers<Answer> {
  answered: { number: number; answer: Answer }[];
  failed: { number: number; error: unknown }[];
}

/** Asks them all at once. One that fails keeps no other from answering. */
export async function askEach<Answer>(
  env: Env,
  numbers: number[],
  ask: (db: D1Database) => Promise<Answer>,
): Promise<Answers<Answer>> {
  const outcomes = await Promise.allSettled(numbers.map(async (number) => ask(databaseOf(env, number))));
  const answers: Answers<Answer> = { answered: [], failed: [] };
  for (const [index, outcome] of outcomes.entries()) {
    const number = numbers[index] as number;
    if (outcome.status === 'fulfilled') answers.answered.push({ number, answer: outcome.value });
    else answers.failed.push({ number, error: outcome.reason });
  }
  return answers;
}
