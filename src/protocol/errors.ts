/** Every error code, with its HTTP status. */
export const ERROR_STATUS = {
  invalid_manifest: 400,
  invalid_request: 400,
  invalid_user_id: 400,
  invalid_file_id: 400,
  invalid_path: 400,
  invalid_file_type: 400,
  missing_field: 400,
  q_too_long: 400,
  batch_too_large: 400,
  stale_sequence: 400,
  too_many_folders: 400,
  unauthorized: 401,
  quota_exceeded: 402,
  forbidden: 403,
  not_found: 404,
  method_not_allowed: 405,
  conflict: 409,
  cursor_expired: 410,
  not_kept: 410,
  payload_too_large: 413,
  range_not_satisfiable: 416,
  too_many_sessions: 429,
  too_many_shares: 429,
  rate_limited: 429,
  database_error: 500,
  storage_inconsistency: 500,
  internal_error: 500,
  overloaded: 503,
  not_ready: 503,
  storage_unavailable: 503,
  daily_limit_reached: 503,
  database_full: 507,
} as const;

export type ErrorCode = keyof typeof ERROR_STATUS;

/** A refusal or a fault. Its message goes to the caller, so it never holds SQL, a stack or a token. */
export class ProtocolError extends Error {
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }

  get status(): number {
    return ERROR_STATUS[this.code];
  }
}

export interface Revision {
  revision_id: string;
  revision_seq: number;
}

/** A lost race for a file's next revision. It tells the loser what the file is now. */
export class RevisionConflict extends ProtocolError {
  readonly current: Revision;

  constructor(message: string, current: Revision) {
    super('conflict', message);
    this.current = current;
  }
}
