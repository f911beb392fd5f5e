import { MOST_DATABASES, parseDatabaseCount } from '../../protocol/databases.ts';
import { Failure } from '../base/failure.ts';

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
