import { inParallel } from '../client/internal.ts';
import type { Disk } from '../disk/disk.ts';
import { Changed } from '../disk/errors.ts';
import { hardLinksAmong } from '../disk/hard-links.ts';
import { addWithParents, IGNORE_FILE, STATE_DIRECTORY, conflictTag as tagOf } from '../disk/paths.ts';
import { type FoundFile, stampOf, waitForClockTick } from '../disk/stamps.ts';
import { leafOf, parentOf } from '../protocol/directories.ts';
import { isCopy, saveAnchored } from './anchor.ts';
import type { PassOptions, SyncContext } from './context.ts';
import { SyncError } from './errors.ts';
import { executePlan } from './execute/execute.ts';
import { dropCheckpoints } from './execute/resume.ts';
import type { Run } from './execute/run.ts';
import { failureLog, lastOfEach } from './failures.ts';
import { assertSameFolder } from './guards.ts';
import { saveIdleNote } from './idle.ts';
import { countDeletes } from './mass-delete.ts';
import { pathsWithSteps } from './plan/plan.ts';
import { type Intent, intentsOf } from './plan/recover.ts';
import type { Plan } from './plan/types.ts';
import type { Feed } from './remote/view.ts';
import { describePlan, type Report } from './report.ts';
import { rememberSettings } from './settings.ts';
import { loadState, type State, sameState } from './state.ts';
import { type Survey, survey } from './survey.ts';
import { noteWarnings } from './warnings.ts';

/** A pass ends even while people keep working. */
const MAX_PLANS = 6;

/**
 * Plans and executes until a plan is empty. The state is stored between looking and acting, never after
 * acting: what is on the disk is always a view that the server has confirmed, and the steps to come.
 */
export async function reconcile(
  context: SyncContext,
  options: PassOptions,
  report: Report,
  firstFeed?: Feed,
): Promise<Survey> {
  const { disk, server, fingerprint, signal, withProgress } = context;
  const stored = await ownState(context, report);
  report.firstPass = !stored;
  const conflictTag = tagOf(context.device, new Date());
  const failures = failureLog();
  const read = new Set<string>();
  const onRead = (file: FoundFile): void => {
    report.counts.filesRead = read.add(stampOf(file)).size;
  };

  let state = stored;
  let run: Run | undefined;
  for (let round = 1; ; round++) {
    const avoid = failures.givenUp().map(({ path }) => path);
    const feed = run ? undefined : firstFeed;
    const seen = await survey(context, state, { ...options, conflictTag, avoid, onRead, feed, written: run });
    const { remote, scan } = seen;
    const { known, walk } = scan;
    report.relisted ||= seen.relisted;
    report.skipped = [...walk.skipped, ...seen.plan.skipped];
    await noteWarnings(disk, report, { ...seen, plan: rulesFirst(seen.plan) }, state?.synced);

    const deletes = countDeletes(seen.plan, remote, state?.recentDeletes, Date.now());
    const question = options.allowMassDelete ? undefined : deletes.question;
    if (options.dryRun) {
      describePlan(Object.assign(report, { wouldStop: question ?? null, failed: walk.failed }), seen.plan);
      return seen;
    }
    if (question) throw new SyncError('mass_delete', question);
    if (!run) await rememberSettings(disk, server);
    if (!state) await context.onBound?.();

    const plan = run ? seen.plan : rulesFirst(seen.plan);
    const { synced } = plan;
    const unfinished = [...pathsWithSteps(plan), ...seen.postponed];
    const retriesScan = failures.add(walk.failed);
    const isLast = round > MAX_PLANS || (unfinished.length === 0 && !retriesScan);
    const intents: Run['intents'] = isLast ? new Map() : intentsOf(plan);
    state = {
      label: server.label,
      fingerprint,
      remote,
      synced,
      known,
      // What the user has allowed does not count against later passes.
      recentDeletes: options.allowMassDelete ? new Map() : deletes.recent,
      intents: [...intents.values()].flat(),
    };
    if (run || !stored?.anchor || !sameState(stored, state)) {
      await flush(disk, run?.writer.touched ?? directoriesOf(stored?.intents ?? []));
      await saveAnchored(disk, state);
    }

    if (isLast) {
      const restless = unfinished.map((path) => ({ path, reason: new Changed().message }));
      report.failed = lastOfEach([...restless, ...failures.givenUp(), ...walk.failed]);
      const calm = { cursor: remote.cursor, skipped: plan.skipped, ignoreTexts: [...known.ignoreTexts] };
      if (report.failed.length === 0) {
        dropCheckpoints(disk);
        await saveIdleNote(context, walk, calm);
      }
      return seen;
    }

    const layout = { directories: walk.directories, hardLinks: hardLinksAmong(scan.tree.files.values()) };
    const writer = { disk, conflictTag, ...layout, hashes: known.hashes, touched: new Set<string>() };
    const progress = { revisions: [], created: new Map(), failures: [] };
    run = {
      server,
      writer,
      litter: walk.litter,
      synced,
      intents,
      report,
      onRead,
      signal,
      withProgress,
      ...progress,
    };
    // A download can get the inode, and within a tick the whole stamp, of a file that it follows. After a
    // crash, the stored hash of that file would be taken for its own.
    if (plan.download.length + plan.setLocal.length > 0) await waitForClockTick(disk, walk.found);
    await executePlan(run, plan);
    state.intents = [...intents.values()].flat();
    failures.add(run.failures);
  }
}

const COPIED =
  'it was copied here or restored from a backup, so this pass merges both sides and deletes nothing';

/** The stored state, unless it describes another directory, or this one at an earlier time. */
async function ownState(context: SyncContext, report: Report): Promise<State | undefined> {
  const { disk } = context;
  // A dry run holds no lock, so a pass beside it can replace the anchor just after the state was read.
  for (let looks = report.dryRun ? 2 : 1; looks > 0; looks--) {
    const state = await loadState(disk);
    if (state) assertSameFolder(context, state);
    if (!state || !isCopy(disk, state)) return state;
  }
  report.warnings.push({ path: STATE_DIRECTORY, reason: COPIED });
  return undefined;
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
