import { databaseBinding } from '../../protocol/databases.ts';
import { ProtocolError } from '../../protocol/errors.ts';
import type { Env } from '../env.ts';
import { DatabaseError } from '../registry/core/faults.ts';
import { databaseNumberOf, hasSeveralDatabases } from './bindings.ts';

/** The binding of the database that an error is about. Undefined if the deployment has only one database. */
export const failedDatabaseName = (env: Env, error: unknown): string | undefined =>
  error instanceof DatabaseError && hasSeveralDatabases(env)
    ? databaseBinding(databaseNumberOf(env, error.db))
    : undefined;

/** The registry's messages say only "the database". This adds which one, and which accounts are affected. */
export function withDatabaseName(env: Env, error: ProtocolError): ProtocolError {
  const name = failedDatabaseName(env, error);
  if (name === undefined) return error;
  const reach =
    name === databaseBinding(1)
      ? 'the first, which also holds the tokens of all accounts'
      : 'and accounts on the others are not affected';
  return new ProtocolError(error.code, `${error.message} This is the database ${name}, ${reach}.`);
}
