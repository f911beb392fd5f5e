import { type ErrorCode, ProtocolError } from '../../../protocol/errors.ts';

// D1's errors have no codes, so they can be told apart only by their messages.

const TRANSIENT =
  /Network connection lost|caused object to be reset|reset because its code was updated|transient issue on remote node|client disconnected/i;

const NAMED: [wording: RegExp, code: ErrorCode, message: string][] = [
  [
    /Exceeded maximum DB size|maximum account storage limit|SQLITE_FULL|database or disk is full/i,
    'database_full',
    "The database has reached Cloudflare's cap on its size, and takes no write at all. Its operator must make room.",
  ],
  [
    /daily row (read|write) limit/i,
    'daily_limit_reached',
    "The database has used up the rows that Cloudflare's Free plan allows a day. It works again at midnight UTC, or at once on the Paid plan.",
  ],
  [
    /overloaded|exceeded timeout|exceeded its (memory|CPU time) limit|too many (API |sub)?requests/i,
    'overloaded',
    'The database is overloaded. Read the current state, then try again.',
  ],
];

/** An error that is about the database itself, and not about the request. */
export class DatabaseError extends ProtocolError {
  readonly db: D1Database;

  constructor(db: D1Database, ...rest: ConstructorParameters<typeof ProtocolError>) {
    super(...rest);
    this.db = db;
  }
}

/** A call to D1 threw. If it was a write, it may still have committed. */
export class DatabaseFault extends DatabaseError {
  /** Whether to retry at once. False for an overloaded database, which a retry would only load further. */
  readonly transient: boolean;

  constructor(db: D1Database, cause: unknown) {
    const text = cause instanceof Error ? `${cause.message} ${cause.cause ?? ''}` : String(cause);
    const [, code, message] = NAMED.find(([wording]) => wording.test(text)) ?? [];
    super(
      db,
      code ?? 'database_error',
      message ?? 'The database failed. Read the current state, then try again.',
      { cause },
    );
    this.transient = code === undefined && TRANSIENT.test(text);
  }
}
