import { inParallel } from '../client/pool.ts';
import type { PassOptions, SyncContext } from './context.ts';
import { Changed, SyncError } from './errors.ts';
import { executePlan } from './execute/execute.ts';
import type { Run } from './execute/run.ts';
import { assertSameFolder, massDeletion } from './guards.ts';
import type { Disk } from './local/disk.ts';
import { type FoundFile, stampOf } from './local/stamps.ts';
import { addWithParents, conflictTag, IGNORE_FILE, leafOf, parentOf } from './paths.ts';
import { pathsWithSteps } from './plan/plan.ts';
import { type Intent, intentsOf } from './plan/recover.ts';
import type { Plan } from './plan/types.ts';
import { describePlan, emptyReport, type Report } from './report.ts';
import { type State, sameState, saveState } from './state.ts';
import { survey } from './survey.ts';
import type { Notice } from './trees.ts';

/** A pass ends even while people keep working. */
const MAX_PLANS = 6;
/** A lost race is won on fresh trees, and what fails twice is reported. */
const TRIES_FOR_A_PATH = 2;

export interface PassResult {
  report: Report;
  /** Where the change feed takes up. */
  cursor: string;
  /** The synced directories, as the disk spells them. */
  directories: string[];
}

/**
 * Plans and executes until a plan is empty. The state is stored between looking and acting, never after
 * acting: what is on the disk is always a view that the server has confirmed, and the steps to come.
 */
export async function runPass(
  context: SyncContext,
  stored: State | undefined,
  options: PassOptions = {},
): Promise<PassResult> {
  const { disk, server, fingerprint, signal } = context;
  if (stored) assertSameFolder(context, stored);
  const requestsBefore = context.requestsSent();
  const report = emptyReport(options.dryRun ?? false);
  const tag = conflictTag(context.device, new Date());
  const read = new Set<string>();
  const onRead = (file: FoundFile): void => void read.add(stampOf(file));
  const failures = failureLog();

  let state = stored;
  let run: Run | undefined;
  for (let round = 1; ; round++) {
    const avoid = failures.givenUp().map(({ path }) => path);
    const seen = await survey(context, state, { ...options, conflictTag: tag, avoid, onRead, written: run });
    const { remote, scan } = seen;
    const plan = round === 1 ? rulesFirst(seen.plan) : seen.plan;
    const steps = pathsWithSteps(plan);
    report.relisted ||= seen.relisted;

    const finish = (unfinished: Notice[]): PassResult => {
      report.skipped = [...scan.skipped, ...plan.skipped];
      const failed = [...unfinished, ...failures.givenUp(), ...scan.failed];
      report.failed = [...new Map(failed.map((notice) => [notice.path, notice])).values()];
      report.counts.requests = context.requestsSent() - requestsBefore;
      report.counts.filesRead = read.size;
      return { report, cursor: remote.cursor, directories: [...scan.tree.directories.values()] };
    };

    const question = options.allowMassDelete ? undefined : massDeletion(plan);
    if (options.dryRun) {
      report.wouldStop = question ?? null;
      describePlan(report, seen.plan);
      return finish([]);
    }
    if (question) throw new SyncError('mass_delete', question);

    const retriesScan = failures.add(scan.failed);
    const isLast = round > MAX_PLANS || (steps.length === 0 && !retriesScan);
    const intents = isLast ? new Map<never, Intent[]>() : intentsOf(plan);
    const { label } = server;
    const { synced } = plan;
    state = { label, fingerprint, remote, synced, known: scan.known, intents: [...intents.values()].flat() };
    if (run || !stored || !sameState(stored, state)) {
      await flush(disk, run?.writer.touched ?? directoriesOf(stored?.intents ?? []));
      await saveState(disk, state);
    }
    if (isLast) return finish(steps.map((path) => ({ path, reason: new Changed().message })));

    const { directories } = scan.tree;
    const writer = {
      disk,
      conflictTag: tag,
      directories,
      hashes: scan.known.hashes,
      touched: new Set<string>(),
    };
    const progress = { revisions: [], created: new Map(), failures: [] };
    run = { server, writer, synced, intents, report, onRead, signal, ...progress };
    await executePlan(run, plan);
    state.intents = [...intents.values()].flat();
    failures.add(run.failures);
  }
}

/** New ignore rules may cover what would be uploaded, so uploads wait for the plan that has read them. */
function rulesFirst(plan: Plan): Plan {
  return plan.download.some(({ path }) => leafOf(path) === IGNORE_FILE) ? { ...plan, upload: [] } : plan;
}

/** Were the state to outlive a power cut and a new file's name not, that file would look deleted. */
const flush = (disk: Disk, directories: Set<string>): Promise<void> =>
  inParallel([...directories], 4, disk.flushDirectory);

/** Where a pass that crashed may have written. */
function directoriesOf(intents: Intent[]): Set<string> {
  const directories = new Set(intents.length > 0 ? [''] : []);
  for (const { path } of intents) addWithParents(directories, parentOf(path));
  return directories;
}

function failureLog(): { add(notices: Notice[]): boolean; givenUp(): Notice[] } {
  const log = new Map<string, { notice: Notice; tries: number }>();
  return {
    /** Says whether any of them has a try left. */
    add(notices) {
      let triesLeft = false;
      for (const [path, notice] of new Map(notices.map((each) => [each.path, each]))) {
        const tries = (log.get(path)?.tries ?? 0) + 1;
        log.set(path, { notice, tries });
        triesLeft ||= tries < TRIES_FOR_A_PATH;
      }
      return triesLeft;
    },
    givenUp: () =>
      [...log.values()].filter(({ tries }) => tries >= TRIES_FOR_A_PATH).map(({ notice }) => notice),
  };
}
