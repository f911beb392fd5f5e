import type { Disk } from '../disk/disk.ts';
import { DiskFull } from '../disk/errors.ts';
import { OWN, ownPlaceAt } from '../disk/own-places.ts';
import type { Notice } from '../disk/tree.ts';
import { byPath } from '../protocol/directories.ts';
import { journalsAmong } from './left-out.ts';
import { loadOwnFile, saveOwnFile } from './own-files.ts';
import type { Plan } from './plan/types.ts';
import type { Report } from './report.ts';
import type { Survey } from './survey.ts';
import type { RemoteTree, SyncedTree } from './trees.ts';

// Warnings that are shown only once. They are saved before the state, which no longer shows their cause, and are kept
// until a pass ends, so that an interrupted pass does not lose them.

const FORMAT = { name: 'warnings.json', version: 1 };

interface Stored {
  /** Warnings whose cause still exists. They are listed here so that they are not repeated. */
  standing: Notice[];
  /** Warnings that no finished pass has reported yet. */
  owed: Notice[];
}

const load = async (disk: Disk): Promise<Stored> =>
  (await loadOwnFile<Stored>(disk, FORMAT)) ?? { standing: [], owed: [] };

function missingFrom(known: Notice[], notices: Notice[]): Notice[] {
  const keyOf = ({ path, reason }: Notice): string => `${path}\0${reason}`;
  const keys = new Set(known.map(keyOf));
  return notices.filter((notice) => !keys.has(keyOf(notice)));
}

/** Adds the warnings of one plan to the report. `before` is what was synced until that plan. */
export async function noteWarnings(
  disk: Disk,
  report: Report,
  seen: Survey,
  before?: SyncedTree,
): Promise<void> {
  const stored = await load(disk);
  const standing = [...ownPlaces(disk, seen), ...storedJournals(seen)];
  const due = [...missingFrom(stored.standing, standing), ...hidingRules(seen, before).sort(byPath)];
  const owed = [...stored.owed, ...missingFrom(stored.owed, due)];
  const hasChanged = due.length > 0 || standing.length !== stored.standing.length;
  if (hasChanged && !report.dryRun) await saveOwnFile<Stored>(disk, FORMAT, { standing, owed });
  const warnings = [...owed, ...newRepositories(seen.plan, seen.remote)];
  report.warnings = report.warnings.concat(missingFrom(report.warnings, warnings));
}

/** Marks the pending warnings as shown. Call it when a pass has ended and its report will be printed. */
export async function markWarningsShown(disk: Disk, report: Report): Promise<void> {
  if (report.dryRun || report.warnings.length === 0) return;
  const { standing, owed } = await load(disk);
  if (owed.length === 0) return;
  await saveOwnFile<Stored>(disk, FORMAT, { standing, owed: [] }).catch((error: unknown) => {
    // On a full disk the warnings are shown again next time, which is better than failing a finished pass.
    if (!(error instanceof DiskFull)) throw error;
  });
}

const STORED_COPY = `${OWN}; the server has a copy from earlier, which you can delete once every machine is updated`;

function ownPlaces(disk: Disk, { scan, remote }: Survey): Notice[] {
  if (disk.ownPlaces.length === 0) return [];
  const stored = new Set([...remote.files.values()].flatMap(({ path }) => ownPlaceAt(disk, path) ?? []));
  const paths = [...new Set([...scan.walk.own, ...stored])].sort();
  return paths.map((path) => ({ path, reason: stored.has(path) ? STORED_COPY : OWN }));
}

function storedJournals({ scan, remote }: Survey): Notice[] {
  const isJournal = journalsAmong(scan.walk, remote);
  const reason = 'it is a SQLite journal, which is not synced; the copy on the server stays there';
  return [...remote.files.values()].flatMap(({ path }) => (isJournal(path) ? { path, reason } : []));
}

/** Warns of rules that now hide synced files. A plan forgets ignored files, so each rule is reported once. */
function hidingRules({ scan: { walk }, plan }: Survey, before?: SyncedTree): Notice[] {
  const hidden: string[] = [];
  for (const { id, path } of before?.files.values() ?? []) {
    if (!plan.synced.files.has(id) && walk.rules.ignores(path, false)) hidden.push(path);
  }
  return [...Map.groupBy(hidden.sort(), walk.rules.ignoringRule)].map(([rule, [first = '', ...others]]) => {
    const files =
      others.length > 0
        ? `${others.length + 1} files that were synced, such as ${first}`
        : `${first}, which was synced`;
    const cause = rule ? `line ${rule.line} (${rule.text}) now hides` : 'the default rules now hide';
    return {
      path: rule?.file ?? first,
      reason: `${cause} ${files}; changes there are no longer sent or fetched`,
    };
  });
}

const repositoryOf = (path: string): string | undefined => /^(.*?\/)??\.git(?=\/)/s.exec(path)?.[0];

const GIT =
  'git\'s own files are synced one by one, so commits on two machines can break the repository; to leave them out, put the line ".git/" in .hcfsignore';

/** Warns of each git repository that this plan uploads for the first time. */
function newRepositories({ upload }: Plan, remote: RemoteTree): Notice[] {
  const repositories = new Set(upload.flatMap(({ path }) => repositoryOf(path) ?? []));
  if (repositories.size === 0) return [];
  for (const { path } of remote.files.values()) repositories.delete(repositoryOf(path) ?? '');
  return [...repositories].map((path) => ({ path, reason: GIT }));
}
