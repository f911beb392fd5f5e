import { isQuiet } from '../client/internal.ts';
import { spellingWarnings } from '../disk/ignore-rules.ts';
import type { Walk } from '../disk/walk.ts';
import type { PassOptions, SyncContext } from './context.ts';
import { isIdleNoteFor, unchangedSinceLastSync } from './idle.ts';
import { reconcile } from './reconcile.ts';
import { type Feed, readFeed } from './remote/view.ts';
import { emptyReport, type Report, sortReport } from './report.ts';
import { markWarningsShown } from './warnings.ts';

export interface PassResult {
  report: Report;
  /** The cursor of the change feed that the pass reached. */
  cursor: string;
  /** The synced directories, as the disk spells them. */
  directories: string[];
}

/** Brings the directory and the folder in sync. The caller holds the lock, and may have looked at the disk. */
export async function runPass(
  context: SyncContext,
  options: PassOptions = {},
  firstLook = unchangedSinceLastSync(context.disk),
): Promise<PassResult> {
  const requestsBefore = context.requestsSent();
  const report = emptyReport(context.server.label, options.dryRun ?? false);
  const result = (cursor: string, walk: Walk): PassResult => {
    report.warnings = report.warnings.concat(spellingWarnings(walk.rules));
    report.counts.requests = context.requestsSent() - requestsBefore;
    return { report, cursor, directories: [...walk.directories.values()] };
  };

  const unchanged = await firstLook;
  let feed: Feed | undefined;
  if (unchanged && isIdleNoteFor(context, unchanged.note) && !options.acceptMount) {
    const { note, walk } = unchanged;
    feed = await readFeed(context.server, note.cursor);
    // An idle pass ends here, after one request and without loading the state.
    if (feed.firstPage && isQuiet(feed.firstPage, note.cursor)) {
      report.skipped = [...walk.skipped, ...note.skipped];
      return result(note.cursor, walk);
    }
  }
  const { remote, scan } = await reconcile(context, options, report, feed);
  await markWarningsShown(context.disk, report);
  sortReport(report);
  return result(remote.cursor, scan.walk);
}
