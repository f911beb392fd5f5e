// A deployment's databases are numbered from 1. The names of database 1 have no number in them.

/** A share token has one byte for the number of its database. */
export const MOST_DATABASES = 256;

/** The Worker's binding, which is also what `admin status`, errors and wrangler call the database. */
export const databaseBinding = (number: number): string => (number === 1 ? 'DB' : `DB_${number}`);

/** A database's name in the Cloudflare account, given the name of database 1. */
export const databaseName = (firstName: string, number: number): string =>
  number === 1 ? firstName : `${firstName}-db${number}`;

export const databaseNumbers = (count: number): number[] =>
  Array.from({ length: count }, (_, index) => index + 1);

/** Undefined unless the text is a whole number from 1 to `MOST_DATABASES`. */
export function parseDatabaseCount(text: string): number | undefined {
  const count = /^\s*\d+\s*$/.test(text) ? Number(text) : 0;
  return count >= 1 && count <= MOST_DATABASES ? count : undefined;
}

export const tooFewDatabases = (asked: number, existing: number): string =>
  `there are ${existing} databases already, and the number only grows: with ${asked}, the accounts on the others would lose their files`;
