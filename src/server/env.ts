/** The bindings of wrangler.toml, and the variables that an operator may set. */
export interface Env {
  DB: D1Database;
  BLOBS: R2Bucket;
  CLEANUP: Queue;
  RATE_LIMIT?: RateLimit;
  ADMIN_TOKEN?: string;
  /** "accept" answers a repeated registration with 200 and not 409. */
  REPEAT_REGISTRATION?: string;
  /** "on" only under the local launchers. See http/auth/tokens.ts. */
  DEVELOPMENT_MODE?: string;
}
