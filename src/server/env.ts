import { ProtocolError } from '../protocol/errors.ts';
import { MOST_RETENTION_DAYS, parseRetentionDays } from '../protocol/retention.ts';

/** The bindings of wrangler.toml, and the variables that an operator may set. */
export interface Env {
  /** Database 1, which also holds all tokens. Use databases/bindings.ts to get an account's database. */
  DB: D1Database;
  [further: `DB_${number}`]: D1Database | undefined;
  BLOBS: R2Bucket;
  CLEANUP: Queue;
  PAGES: Fetcher;
  RATE_LIMIT?: RateLimit;
  ADMIN_TOKEN?: string;
  /** "accept" answers a repeated registration with 200 and not 409. */
  REPEAT_REGISTRATION?: string;
  /** Cloudflare's cap on the size of a database, which depends on the plan. */
  DATABASE_LIMIT_MB?: string | number;
  /** How long replaced and deleted files are kept. A number, if wrangler.toml leaves out the quotes. */
  RETENTION_DAYS?: string | number;
  /** "on" only under the local launchers. See http/auth/tokens.ts. */
  DEVELOPMENT_MODE?: string;
}

const PAID_PLAN_MB = 10_000;

export function databaseLimitOf({ DATABASE_LIMIT_MB }: Env): number {
  const megabytes = Number(DATABASE_LIMIT_MB || PAID_PLAN_MB);
  if (megabytes > 0 && Number.isFinite(megabytes)) return Math.round(megabytes * 1e6);
  throw new ProtocolError(
    'not_ready',
    'The variable DATABASE_LIMIT_MB must be a number of megabytes, such as 500.',
  );
}

/** An invalid setting must not lose files, so it counts as the longest retention. `/readyz` reports it. */
export const retentionDaysOf = (env: Env): number =>
  parseRetentionDays(env.RETENTION_DAYS) ?? MOST_RETENTION_DAYS;
