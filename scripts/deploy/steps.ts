import { randomBytes } from 'node:crypto';

export interface Wrangler {
  /** Runs a command that changes the account. Throws if it fails. */
  run(args: string[], input?: string): void;
  /** Runs a command that lists things as JSON, and gives their names. */
  names(args: string[]): string[];
}

export interface Deployment {
  databaseName: string;
  /** Replaces the Worker's secret, if given. */
  adminToken: string | undefined;
}

const MIN_ADMIN_TOKEN_LENGTH = 16;

/**
 * The schema goes first, so that new code never meets an old database; migrations only add, so the old
 * code goes on working meanwhile. Every step can be repeated. Gives the admin token, if it made one.
 */
export function deploy(wrangler: Wrangler, { databaseName, adminToken }: Deployment): string | undefined {
  if (adminToken !== undefined && adminToken.trim().length < MIN_ADMIN_TOKEN_LENGTH) {
    throw new Error(
      `ADMIN_TOKEN must have at least ${MIN_ADMIN_TOKEN_LENGTH} characters. Unset it to have one made.`,
    );
  }
  // `wrangler deploy` would create the database too, but only together with the code.
  if (!wrangler.names(['d1', 'list', '--json']).includes(databaseName)) {
    wrangler.run(['d1', 'create', databaseName, '--update-config=false']);
  }
  // Without --force it asks, and takes a "no" for success, which would put new code on the old schema.
  wrangler.run(['d1', 'migrations', 'apply', 'DB', '--remote', '--force']);
  wrangler.run(['deploy']);

  if (adminToken === undefined && wrangler.names(['secret', 'list']).includes('ADMIN_TOKEN'))
    return undefined;
  const secret = adminToken ?? randomBytes(32).toString('hex');
  wrangler.run(['secret', 'put', 'ADMIN_TOKEN'], secret);
  return adminToken === undefined ? secret : undefined;
}
