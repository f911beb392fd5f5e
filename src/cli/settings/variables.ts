import { retentionProblem } from '../../protocol/retention.ts';
import { Failure } from '../base/failure.ts';

/** Those of the Worker that an operator sets. */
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

/** A local server takes them from its environment. */
export function localVariables(): Record<string, string> {
  const variables = Object.fromEntries(VARIABLES.map((name) => [name, process.env[name]?.trim() ?? '']));
  checkVariables(variables);
  return variables;
}
