import type { Notice } from '../disk/tree.ts';
import type { Move, Outcome, Plan } from './plan/types.ts';

/** What a pass did, or in a dry run would do. `sync --json` prints it, so fields may only be added. */
export interface Report {
  folder: string;
  /** The directory had no state, so the two sides were merged. */
  firstPass: boolean;
  dryRun: boolean;
  /** The change log could not be continued, so the folder was listed again and merged without deleting. */
  relisted: boolean;
  /** In a dry run: why the real pass would stop and ask. */
  wouldStop: string | null;
  uploaded: string[];
  downloaded: string[];
  movedLocally: Move[];
  movedRemotely: Move[];
  deletedLocally: string[];
  deletedRemotely: string[];
  /** Files whose time or mode changed, and not their content. A directory that was made private ends in `/`. */
  attributesSetLocally: string[];
  attributesSetRemotely: string[];
  /** Two files wanted `path`. `copy` is where the one that did not get it is kept. */
  conflicts: { path: string; copy: string }[];
  /** Directories made and removed on the disk, and records of empty ones added and removed on the server. */
  directories: { made: string[]; removed: string[]; recorded: string[]; forgotten: string[] };
  /** Things that the user should know about, but that did not fail. */
  warnings: Notice[];
  /** Paths that cannot be synced as they are. */
  skipped: Notice[];
  /** Paths that should have been synced. The next pass tries them again. */
  failed: Notice[];
  /** The byte counts are of file content, before encryption. */
  counts: { requests: number; filesRead: number; bytesUp: number; bytesDown: number; renameBatches: number };
}

export const emptyReport = (folder: string, dryRun: boolean): Report => ({
  folder,
  firstPass: false,
  dryRun,
  relisted: false,
  wouldStop: null,
  uploaded: [],
  downloaded: [],
  movedLocally: [],
  movedRemotely: [],
  deletedLocally: [],
  deletedRemotely: [],
  attributesSetLocally: [],
  attributesSetRemotely: [],
  conflicts: [],
  directories: { made: [], removed: [], recorded: [], forgotten: [] },
  warnings: [],
  skipped: [],
  failed: [],
  counts: { requests: 0, filesRead: 0, bytesUp: 0, bytesDown: 0, renameBatches: 0 },
});

export function noteMove(
  report: Report,
  side: 'movedLocally' | 'movedRemotely',
  from: string,
  { path, displacedFrom, local }: Outcome,
): void {
  if (displacedFrom === undefined) report[side].push({ from, to: path });
  // One conflict can move a file on both sides.
  else if (side === 'movedLocally' || !local) report.conflicts.push({ path: displacedFrom, copy: path });
}

/** Steps are recorded in the order in which they finish, so the lists are sorted for the reader. */
export function sortReport(report: Report): void {
  const { uploaded, downloaded, deletedLocally, deletedRemotely, directories } = report;
  const lists = [uploaded, downloaded, deletedLocally, deletedRemotely, ...Object.values(directories)];
  for (const paths of [...lists, report.attributesSetLocally, report.attributesSetRemotely]) paths.sort();
  for (const moves of [report.movedLocally, report.movedRemotely]) {
    moves.sort((one, other) => Number(one.from > other.from) - Number(one.from < other.from));
  }
}

/** Fills a dry run's report. */
export function describePlan(report: Report, plan: Plan): void {
  const paths = (outcomes: Outcome[]): string[] => outcomes.map(({ path }) => path);
  report.uploaded = paths(plan.upload);
  report.downloaded = paths(plan.download);
  report.deletedLocally = paths(plan.deleteLocal);
  report.deletedRemotely = paths(plan.deleteRemote);
  report.attributesSetLocally = [...plan.makePrivate.map((path) => `${path}/`), ...paths(plan.setLocal)];
  report.attributesSetRemotely = paths(plan.setRemote);
  for (const outcome of plan.moveLocal) noteMove(report, 'movedLocally', outcome.local.path, outcome);
  for (const outcome of plan.moveRemote) noteMove(report, 'movedRemotely', outcome.remote.path, outcome);
  const { make, remove, record, forget } = plan.directories;
  report.directories = { made: make, removed: remove, recorded: record, forgotten: forget };
}
