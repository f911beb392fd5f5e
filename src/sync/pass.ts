import type { PassOptions, SyncContext } from './context.ts';
import { unchangedSinceCalm } from './idle.ts';
import type { Walk } from './local/walk.ts';
import { reconcile } from './reconcile.ts';
import { type Feed, isQuiet, readFeed } from './remote/mirror.ts';
import { emptyReport, type Report, sortReport } from './report.ts';

export interface PassResult {
  report: Report;
  /** Where the change feed takes up. */
  cursor: string;
  /** The synced directories, as the disk spells them. */
  directories: string[];
}

/** Brings the directory and the folder in sync. The caller holds the lock. */
export async function runPass(context: SyncContext, options: PassOptions = {}): Promise<PassResult> {
  const requestsBefore = context.requestsSent();
  const report = emptyReport(options.dryRun ?? false);
  const result = (cursor: string, walk: Walk): PassResult => {
    report.counts.requests = context.requestsSent() - requestsBefore;
    return { report, cursor, directories: [...walk.directories.values()] };
  };

  const unchanged = await unchangedSinceCalm(context);
  let feed: Feed | undefined;
  if (unchanged) {
    const { calm, walk } = unchanged;
    feed = await readFeed(context.server, calm.cursor);
    if (isQuiet(feed)) {
      report.skipped = [...walk.skipped, ...calm.skipped];
      return result(calm.cursor, walk);
    }
  }
  const { remote, scan } = await reconcile(context, options, report, feed);
  sortReport(report);
  return result(remote.cursor, scan.walk);
}
