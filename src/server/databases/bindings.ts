import { databaseBinding, databaseNumbers, MOST_DATABASES } from '../../protocol/databases.ts';
import { ProtocolError } from '../../protocol/errors.ts';
import type { Env } from '../env.ts';
import { highestAssignedDatabase } from '../registry/accounts/places.ts';

const bindingOf = (env: Env, number: number): D1Database | undefined =>
  number === 1 ? env.DB : env[databaseBinding(number) as `DB_${number}`];

export const isBound = (env: Env, number: number): boolean => bindingOf(env, number) !== undefined;

const EVERY_NUMBER = databaseNumbers(MOST_DATABASES);

export const boundDatabaseNumbers = (env: Env): number[] =>
  EVERY_NUMBER.filter((number) => isBound(env, number));

export const hasSeveralDatabases = (env: Env): boolean => boundDatabaseNumbers(env).length > 1;

/** Throws if the database is not bound. With any other in its place, its accounts would seem to have no files. */
export function databaseOf(env: Env, number: number): D1Database {
  const db = bindingOf(env, number);
  if (db) return db;
  throw new ProtocolError(
    'not_ready',
    `The database ${databaseBinding(number)} is not bound to the Worker. Its operator must deploy again with all databases, which loses nothing, or on a local server restore its file.`,
  );
}

export const databaseNumberOf = (env: Env, db: D1Database): number =>
  EVERY_NUMBER.findIndex((number) => bindingOf(env, number) === db) + 1;

/** The numbers of all databases, including any that holds accounts but has lost its binding. */
export const allDatabaseNumbers = async (env: Env): Promise<number[]> =>
  databaseNumbers(Math.max(await highestAssignedDatabase(env.DB), ...boundDatabaseNumbers(env)));

export const allDatabases = async (env: Env): Promise<D1Database[]> =>
  (await allDatabaseNumbers(env)).map((number) => databaseOf(env, number));

export interface Answers<Answer> {
  answered: { number: number; answer: Answer }[];
  failed: { number: number; error: unknown }[];
}

/** Runs `ask` on the databases concurrently. A failure of one does not affect the answers of the others. */
export async function queryEachDatabase<Answer>(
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
