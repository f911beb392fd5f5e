import { MOST_DATABASES, parseDatabaseCount } from '../../protocol/databases.ts';
import { retentionProblem } from '../../protocol/retention.ts';
import { Failure } from '../base/failure.ts';

/** The Worker's variables that an operator may set. */
export const VARIABLES = ['RETENTION_DAYS', 'DATABASE_LIMIT_MB', 'REPEAT_REGISTRATION'];

/** A Worker with a bad value would start, and fail only once it is used. */
export function checkVariables({
  RETENTION_DAYS = '',
  DATABASE_LIMIT_MB = '',
}: Record<string, unknown>): void {
  const problem = retentionProblem(String(RETENTION_DAYS));
  if (problem) throw new Failure(problem, 'usage');
  const megabytes = Number(DATABASE_LIMIT_MB);
  if (DATABASE_LIMIT_MB !== '' && !(megabytes > 0 && Number.isFinite(megabytes))) {
    throw new Failure('DATABASE_LIMIT_MB must be a number of megabytes, such as 500', 'usage');
  }
}

/** The variables for a local server, from this process's environment. */
export function localVariables(): Record<string, string> {
  const variables = Object.fromEntries(VARIABLES.map((name) => [name, process.env[name]?.trim() ?? '']));
  checkVariables(variables);
  return variables;
}

/** How many databases a local server is asked to have, by the flag or else by HCFS_DATABASES. */
export function askedDatabases(flag?: string): number | undefined {
  const text = flag ?? (process.env.HCFS_DATABASES || undefined);
  if (text === undefined) return undefined;
  const count = parseDatabaseCount(text);
  if (count !== undefined) return count;
  const name = flag === undefined ? 'HCFS_DATABASES' : '--databases';
  throw new Failure(
    `${name} must be a whole number from 1 to ${MOST_DATABASES}, not ${JSON.stringify(text)}`,
  );
}
