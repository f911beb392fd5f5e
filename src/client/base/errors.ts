import type { ErrorCode } from '../../protocol/errors.ts';

/** The codes of failures that the library finds itself. All others come from the server. */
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

/** The `code` of an `HcfsError`. Any string is possible, because a newer server may have more codes. */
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

/** A failure between the client and the server. Its message gives the cause and what to do about it. */
export class Diagnosis extends HcfsError {
  /** Whether a retry would fail in the same way. */
  readonly isLasting: boolean;

  constructor(code: HcfsErrorCode, message: string, details: ErrorDetails & { isLasting?: boolean } = {}) {
    super(code, message, details);
    this.isLasting = details.isLasting ?? false;
  }
}

/** Whether `error` is an `HcfsError` with one of these codes. */
export const hasCode = (error: unknown, ...codes: HcfsErrorCode[]): error is HcfsError =>
  error instanceof HcfsError && codes.includes(error.code);

interface Meaning {
  /** The status invites a retry, but the error lasts until a person acts, or until the day ends. */
  lastsUntil?: 'mended' | 'midnight';
  /** The cause is not one file, so the other files of a job would fail too. */
  failsEveryFile?: true;
  /** The server refused the request as a whole, and would have refused any earlier try of it. */
  isDenial?: true;
}

/** What each code means to a caller, beyond its HTTP status. Any other code fails only the file at hand. */
const MEANINGS = new Map<HcfsErrorCode, Meaning>([
  ['unreachable', { failsEveryFile: true }],
  ['unauthorized', { failsEveryFile: true }],
  ['overloaded', { failsEveryFile: true }],
  ['rate_limited', { failsEveryFile: true }],
  ['not_ready', { failsEveryFile: true }],
  ['storage_unavailable', { failsEveryFile: true }],
  ['daily_limit_reached', { failsEveryFile: true, lastsUntil: 'midnight' }],
  ['database_full', { failsEveryFile: true, lastsUntil: 'mended', isDenial: true }],
  ['storage_inconsistency', { lastsUntil: 'mended' }],
  ['too_many_sessions', { lastsUntil: 'mended' }],
  ['too_many_shares', { lastsUntil: 'mended' }],
  ['forbidden', { isDenial: true }],
  ['quota_exceeded', { isDenial: true }],
  ['batch_too_large', { isDenial: true }],
  ['not_kept', { isDenial: true }],
]);

const meaningOf = (error: unknown): Meaning => (error instanceof HcfsError && MEANINGS.get(error.code)) || {};

const hasTransientStatus = ({ status = 0 }: HcfsError): boolean =>
  status === 408 || status === 429 || status >= 500;

/** Whether the same request may succeed in a moment. */
export function isTransient(error: HcfsError): boolean {
  if (meaningOf(error).lastsUntil || (error instanceof Diagnosis && error.isLasting)) return false;
  return error.code === 'unreachable' || hasTransientStatus(error);
}

/** Whether the server cannot be reached or cannot answer for now. A long-running job should wait for it. */
export function isOutage(error: unknown): error is HcfsError {
  // A full database is no outage: it still takes deletes, which make room.
  if (!(error instanceof HcfsError) || meaningOf(error).lastsUntil === 'mended') return false;
  return error.code === 'unreachable' || error.code === 'bad_answer' || hasTransientStatus(error);
}

/** Whether a job on many files should stop, instead of noting the failure and going on to the next file. */
export function failsEveryFile(error: unknown): boolean {
  const isGatewayPage = error instanceof Diagnosis && error.code === 'bad_answer';
  return isGatewayPage || meaningOf(error).failsEveryFile === true;
}

/** Whether a call that failed so has certainly changed nothing, however many tries it made. */
export const isDenial = (error: unknown): boolean => meaningOf(error).isDenial === true;

/** Whether one try of a write that failed so may have been applied all the same. */
export function leavesOutcomeUnknown({ code, status }: HcfsError): boolean {
  if (status === undefined) return code === 'unreachable' || code === 'bad_answer';
  return status >= 500 && code !== 'database_full' && code !== 'daily_limit_reached';
}

/** For `catch`: gives undefined for an error with one of these codes, and throws any other. */
export function ignoring(...codes: HcfsErrorCode[]): (error: unknown) => undefined {
  return (error) => {
    if (!hasCode(error, ...codes)) throw error;
  };
}

/** Gives the answer, or undefined if it fails with `not_found`. */
export const unlessNotFound = <Value>(answer: Promise<Value>): Promise<Value | undefined> =>
  answer.catch(ignoring('not_found'));
