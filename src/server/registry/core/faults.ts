import { type ErrorCode, ProtocolError } from '../../../protocol/errors.ts';

// D1 tells its faults apart only by their wording.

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

/** D1 threw. A write may have committed all the same. */
export class DatabaseFault extends DatabaseError {
  /** Whether trying again at once is sensible. Overload calls for less load instead. */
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
