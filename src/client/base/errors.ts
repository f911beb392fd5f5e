import type { ErrorCode } from '../../protocol/errors.ts';

/** What the library finds itself, as opposed to what a server answers. */
type OwnCode =
  | 'invalid_argument'
  | 'invalid_phrase'
  | 'invalid_key_file'
  | 'invalid_link'
  | 'wrong_password'
  | 'unreachable'
  | 'bad_answer'
  | 'worker_limit'
  | 'integrity'
  | 'plain_file'
  | 'unsupported'
  | 'source_changed';

/** A later server may answer with codes that this release does not know. */
export type HcfsErrorCode = ErrorCode | OwnCode | (string & {});

export interface ErrorDetails extends ErrorOptions {
  status?: number;
  retryAfterSeconds?: number;
}

/** The one error that the library throws. Its message may quote a server, so escape it for display. */
export class HcfsError extends Error {
  override readonly name = 'HcfsError';
  readonly code: HcfsErrorCode;
  /** The HTTP status, where a server refused. */
  readonly status: number | undefined;
  readonly retryAfterSeconds: number | undefined;

  constructor(code: HcfsErrorCode, message: string, details: ErrorDetails = {}) {
    super(message, details);
    this.code = code;
    this.status = details.status;
    this.retryAfterSeconds = details.retryAfterSeconds;
  }
}

/** A failure on the way to the server, whose message gives both the cause and the cure. */
export class Diagnosis extends HcfsError {
  /** No second try can mend it. */
  readonly isLasting: boolean;

  constructor(code: HcfsErrorCode, message: string, details: ErrorDetails & { isLasting?: boolean } = {}) {
    super(code, message, details);
    this.isLasting = details.isLasting ?? false;
  }
}

export const hasCode = (error: unknown, ...codes: HcfsErrorCode[]): error is HcfsError =>
  error instanceof HcfsError && codes.includes(error.code);

export async function unlessNotFound<Value>(answer: Promise<Value>): Promise<Value | undefined> {
  try {
    return await answer;
  } catch (error) {
    if (hasCode(error, 'not_found')) return undefined;
    throw error;
  }
}
