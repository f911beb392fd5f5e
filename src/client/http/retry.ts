import { Diagnosis, HcfsError, isTransient, leavesOutcomeUnknown } from '../base/errors.ts';
import type { Connection } from './connection.ts';
import { Stall } from './stall.ts';

const LONGEST_BACKOFF_MS = 10_000;
/** If a server asks for a longer wait than this, the error is reported at once. */
const LONGEST_RETRY_AFTER_SECONDS = 120;

function isWorthRetrying(error: HcfsError, repeatable: boolean): boolean {
  if ((error.retryAfterSeconds ?? 0) > LONGEST_RETRY_AFTER_SECONDS) return false;
  // A 429 was turned away before any work, so even a request that must not run twice can be sent again.
  return isTransient(error) && (repeatable || error.status === 429);
}

export function pause(milliseconds: number, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', end);
      resolve();
    };
    const timer = setTimeout(end, milliseconds);
    signal?.addEventListener('abort', end);
    if (signal?.aborted) end();
  });
}

/** Waits until the next try is due, or throws `error` if there is to be none. `failures` counts from 1. */
export async function backOff(
  { retry, signal, onFailedAttempt, onRetry }: Connection,
  error: unknown,
  failures: number,
  repeatable: boolean,
): Promise<void> {
  signal?.throwIfAborted();
  if (!(error instanceof HcfsError)) throw error;
  onFailedAttempt?.(error);
  // Each stall has already cost a long wait.
  const attempts = retry?.attempts ?? (error instanceof Stall ? 3 : 6);
  if (failures >= attempts || !isWorthRetrying(error, repeatable)) throw error;
  const ceiling = Math.min((retry?.delayMs ?? 250) * 2 ** (failures - 1), LONGEST_BACKOFF_MS);
  // Jitter keeps parallel requests that failed together from returning together.
  const pauseMs = (error.retryAfterSeconds ?? 0) * 1000 + (ceiling * (1 + Math.random())) / 2;
  onRetry?.(error, pauseMs);
  await pause(pauseMs, signal);
}

/**
 * Runs a write, and looks at the server before it reports a failure that may be the write's own work: a second
 * copy of a request is refused because the first was applied. We send one after a lost answer, and a proxy or a
 * browser may send one without telling us. `look` gives the write's result if it was applied, and `mayBeRepeat`
 * says whether a result is what a second copy would get.
 */
export async function writeOrLook<Options extends Connection, Result>(
  connection: Options,
  write: (watched: Options) => Promise<Result>,
  look: () => Promise<Result | undefined>,
  mayBeRepeat: (result: Result) => boolean = () => false,
): Promise<Result> {
  let wasAnswerLost = false;
  const onFailedAttempt = (error: HcfsError): void => {
    wasAnswerLost ||= leavesOutcomeUnknown(error);
    connection.onFailedAttempt?.(error);
  };
  const find = (): Promise<Result | undefined> =>
    look().catch((cause: unknown) => {
      if (!(cause instanceof HcfsError)) throw cause;
      const Kind = cause instanceof Diagnosis ? Diagnosis : HcfsError;
      const message = `the write may or may not have been applied: ${cause.message}`;
      throw new Kind('unreachable', message, { cause });
    });
  let result: Result;
  try {
    result = await write({ ...connection, onFailedAttempt });
  } catch (error) {
    const found = wasAnswerLost ? await find() : undefined;
    if (found === undefined) throw error;
    return found;
  }
  return mayBeRepeat(result) ? ((await find()) ?? result) : result;
}
