import { setTimeout as sleep } from 'node:timers/promises';
import { isOutage } from '../../client/internal.ts';
import { LIMITS } from '../../protocol/limits.ts';
import type { PassOptions, SyncContext } from '../context.ts';
import type { SyncDirectory } from '../directory.ts';
import { type PassResult, runPass } from '../pass.ts';
import type { Server } from '../remote/server.ts';
import type { Report } from '../report.ts';
import { diskEvents } from './disk-events.ts';
import { outlastFullDisk } from './full-disk.ts';

/** In milliseconds. */
export const PACE = {
  /** A burst of changes is over after this much quiet, or at the latest after `longestBurst`. */
  quiet: 250,
  longestBurst: 5000,
  /** The first pause after trouble. It doubles up to `longestPause`. */
  firstPause: 1000,
  longestPause: 60_000,
  /** Network file systems send no events, so a pass runs at least this often. */
  rescan: 300_000,
};

export interface WatchOptions {
  directory: SyncDirectory;
  /** Ends when `context.signal` aborts. */
  context: SyncContext & { signal: AbortSignal };
  serverWith(signal: AbortSignal): Pick<Server, 'changes'>;
  /** Flags such as --allow-mass-delete apply to the first pass only. */
  firstPass: PassOptions;
  onPass(report: Report): void;
  onTrouble(message: string): void;
  pace?: typeof PACE;
}

/** Runs a pass whenever the disk or the server changes. It throws only for a failure that a person must mend. */
export async function watch(options: WatchOptions): Promise<void> {
  const { directory, context, onTrouble, pace = PACE } = options;
  const { signal } = context;
  let wakeUp = new AbortController();
  let lastEventAt = 0;
  const events = diskEvents(directory.root, () => {
    lastEventAt = performance.now();
    wakeUp.abort();
  });

  let passOptions = options.firstPass;
  let troubles = 0;
  let missesEvents = false;
  const nextPause = (): number => Math.min(pace.firstPause * 2 ** troubles++, pace.longestPause);

  async function passUnlessOutage(): Promise<PassResult | undefined> {
    try {
      return await outlastFullDisk({ signal, onTrouble, pace }, () => {
        directory.assertHeld();
        return runPass(context, passOptions);
      });
    } catch (error) {
      if (signal.aborted || !isOutage(error)) throw error;
      // A daily limit names hours, but an upgraded plan lifts it at once.
      const asked = Math.min((error.retryAfterSeconds ?? 0) * 1000, pace.rescan);
      const pause = error.code === 'daily_limit_reached' ? Math.max(nextPause(), asked) : nextPause();
      onTrouble(`The server is away: ${error.message}. Trying again in ${Math.ceil(pause / 1000)} s.`);
      await sleep(pause, undefined, { signal });
      return undefined;
    }
  }

  try {
    for (;;) {
      wakeUp = new AbortController();
      const result = await passUnlessOutage();
      if (!result) continue;
      passOptions = {};
      options.onPass(result.report);

      // What changed in a directory before its watch began is found by one more pass.
      if (events.follow(result.directories)) wakeUp.abort();
      if (events.problem() && !missesEvents) {
        onTrouble(`Cannot watch every directory (${events.problem()}). Changes there are found by scanning.`);
      }
      missesEvents = events.problem() !== undefined;
      if (result.report.failed.length === 0) troubles = 0;
      const longestWait =
        result.report.failed.length > 0 ? nextPause() : missesEvents ? pace.longestPause : pace.rescan;

      const timer = setTimeout(() => wakeUp.abort(), longestWait);
      const until = AbortSignal.any([signal, wakeUp.signal]);
      await waitForServerChange(options.serverWith(until), result.cursor, until, pace.firstPause);
      clearTimeout(timer);
      const deadline = performance.now() + pace.longestBurst;
      while (performance.now() < Math.min(lastEventAt + pace.quiet, deadline)) {
        await sleep(pace.quiet, undefined, { signal });
      }
      signal.throwIfAborted();
    }
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    events.close();
  }
}

/** Returns when the long poll reports a change or fails, or `until` aborts. The next pass finds out which. */
async function waitForServerChange(
  server: Pick<Server, 'changes'>,
  cursor: string,
  until: AbortSignal,
  shortestPoll: number,
): Promise<void> {
  while (!until.aborted) {
    // A server that never waits, or refuses only the long poll, must not cause a busy loop.
    const started = performance.now();
    const feed = await server
      .changes(cursor, { wait: LIMITS.longPollSeconds, limit: 1 })
      .catch(() => undefined);
    if (feed && (feed.changes.length > 0 || feed.directoriesChanged)) return;
    const rest = Math.max(started + shortestPoll - performance.now(), 0);
    await sleep(rest, undefined, { signal: until }).catch(() => {});
    if (!feed) return;
  }
}
