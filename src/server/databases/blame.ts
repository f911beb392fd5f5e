import { databaseBinding } from '../../protocol/databases.ts';
import { ProtocolError } from '../../protocol/errors.ts';
import type { Env } from '../env.ts';
import { DatabaseError } from '../registry/core/faults.ts';
import { hasSeveral, numberOf } from './bindings.ts';

/** The database that an error is about, if there are several to tell apart. */
export const blamedFor = (env: Env, error: unknown): string | undefined =>
  error instanceof DatabaseError && hasSeveral(env) ? databaseBinding(numberOf(env, error.db)) : undefined;

/** The registry speaks of "the database". This adds which one, and whom that concerns. */
export function withBlame(env: Env, error: ProtocolError): ProtocolError {
  const name = blamedFor(env, error);
  if (name === undefined) return error;
  const reach =
    name === databaseBinding(1)
      ? 'the first, which also holds the tokens of all accounts'
      : 'and accounts on the others are not affected';
  return new ProtocolError(error.code, `${error.message} This is the database ${name}, ${reach}.`);
}
