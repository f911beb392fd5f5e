import { constants } from 'node:os';

export const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
type StopSignal = (typeof STOP_SIGNALS)[number];

/** How long interrupted work may take to clean up, as when the server does not answer. */
const CLEAN_UP_MS = 5000;

/** Exiting, rather than dying of the signal, lets the hooks run that remove unfinished files. */
export const exitFor = (signal: StopSignal): never => process.exit(128 + constants.signals[signal]);

/**
 * Runs work that must clean up on the server if it is interrupted. Ctrl+C aborts the signal that it is given,
 * and the process exits once the work has ended. A second signal changes nothing, because one Ctrl+C can arrive
 * twice: from the terminal and from the launcher.
 */
export async function interruptible<Result>(work: (signal: AbortSignal) => Promise<Result>): Promise<Result> {
  const stop = new AbortController();
  let received: StopSignal | undefined;
  function onSignal(signal: StopSignal): void {
    received ??= signal;
    setTimeout(exitFor, CLEAN_UP_MS, received);
    stop.abort();
  }
  for (const signal of STOP_SIGNALS) process.on(signal, onSignal);
  try {
    return await work(stop.signal);
  } finally {
    if (received) exitFor(received);
    for (const signal of STOP_SIGNALS) process.off(signal, onSignal);
  }
}
