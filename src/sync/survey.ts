import type { FileChange } from '../client/index.ts';
import { holdsModes } from '../disk/attributes.ts';
import { MAKES_ALL_PRIVATE } from '../disk/privacy.ts';
import type { FoundFile } from '../disk/stamps.ts';
import type { PassOptions, SyncContext } from './context.ts';
import type { Run } from './execute/run.ts';
import { ensureFolder } from './guards.ts';
import { leftOut } from './left-out.ts';
import { withFollowed, withoutDeleted } from './plan/followed.ts';
import { checkMounts } from './plan/mounts.ts';
import { planSync } from './plan/plan.ts';
import { type Intent, resolveIntents, stillAgreed } from './plan/recover.ts';
import type { Plan, Rules } from './plan/types.ts';
import { watchArrivals } from './remote/arrivals.ts';
import type { Server } from './remote/server.ts';
import { type Feed, listFolder, type RemoteView, updateView } from './remote/view.ts';
import { type Known, type Scan, scanDisk } from './scan.ts';
import type { State } from './state.ts';

export interface SurveyOptions extends PassOptions {
  conflictTag: string;
  /** Paths that this pass has given up on. */
  avoid: string[];
  onRead(file: FoundFile): void;
  /** The feed, if it has just been read. */
  feed?: Feed;
  /** What the previous plan wrote to the server. */
  written?: Pick<Run, 'revisions' | 'created'>;
}

export interface Survey {
  remote: RemoteView;
  relisted: boolean;
  scan: Scan;
  plan: Plan;
  /** Deletions that only the next plan can confirm. */
  postponed: string[];
}

interface CaughtUp {
  view: RemoteView;
  /** The file of each revision that the previous plan wrote. */
  ownIds: Map<string, string>;
  arrived: Map<Intent, string>;
}

/** Undefined if the server's history is broken: it refuses the cursor, or lacks a revision that it gave us. */
async function catchUp(
  server: Server,
  state: State,
  { written, feed }: SurveyOptions,
): Promise<CaughtUp | undefined> {
  const own = new Set(written?.revisions);
  const ownIds = new Map<string, string>();
  const arrivals = watchArrivals(state.intents);
  function onChange(change: FileChange): void {
    if (own.has(change.revisionId)) ownIds.set(change.revisionId, change.id);
    arrivals.see(change);
  }
  const view = await updateView(server, state.remote, onChange, feed);
  if (!view || ownIds.size < own.size) return undefined;
  return { view, ownIds, arrived: await arrivals.arrived(server, view) };
}

/** Reads both sides and makes a plan. If either cannot be read, it throws before anything is changed. */
export async function survey(
  context: SyncContext,
  state: State | undefined,
  options: SurveyOptions,
): Promise<Survey> {
  const { disk, server } = context;
  const { conflictTag, written, onRead, dryRun = false } = options;

  const followed = state && (await catchUp(server, state, options));
  if (!followed) await ensureFolder(context, !state, options);
  const remote = followed?.view ?? (await listFolder(server));
  const relisted = state !== undefined && !followed;

  const recorded = state?.synced ?? { files: new Map(), directories: new Set<string>() };
  for (const [revision, file] of written?.created ?? []) {
    const id = followed?.ownIds.get(revision);
    if (id) recorded.files.set(id, { id, ...file });
  }

  async function look(known: Known, unconfirmed: (plan: Plan) => string[]): Promise<Survey> {
    const { saltedHash: hash, largestFile } = server;
    const scan = await scanDisk({ disk, known, hash, largestFile, conflictTag, dryRun, onRead });
    const trees = { local: scan.tree, remote, synced: recorded };
    if (state) {
      const { intents, remote: stored } = state;
      // Also between the plans of one pass, because a delete can fail after the file is gone.
      trees.synced = withoutDeleted(stored, new Set(followed?.ownIds.values()), trees);
      trees.synced = resolveIntents({ intents, stored, arrived: followed?.arrived ?? new Map() }, trees);
      if (!written) trees.synced = withFollowed(stored, intents, trees);
    }
    if (relisted) trees.synced = stillAgreed(trees);
    const rules: Rules = {
      conflictTag,
      foldsCase: disk.foldsCase,
      holdsModes: holdsModes(disk, !dryRun),
      makesAllPrivate: MAKES_ALL_PRIVATE,
      storesAttributes: true,
      hidesNames: server.hideNames,
      ignores: leftOut(disk, scan.walk, remote),
      diskProblem: disk.problemWith,
    };
    const checked = checkMounts(trees, rules, options.acceptMount);
    let plan = planSync(checked.trees, rules, options.avoid);
    // Asking costs a request, so it waits until there is something to store.
    if (plan.setRemote.length > 0) rules.storesAttributes = await server.supports('attributes');
    const postponed = unconfirmed(plan);
    if (postponed.length > 0 || !rules.storesAttributes)
      plan = planSync(checked.trees, rules, [...options.avoid, ...postponed]);
    plan.skipped.unshift(...checked.skipped);
    return { remote, relisted, scan, plan, postponed };
  }

  const first = await look(state?.known ?? { hashes: new Map(), ignoreTexts: new Map() }, () => []);
  if (first.plan.deleteRemote.length === 0) return first;
  // A scan takes time, and misses a directory that is moved meanwhile from where it has yet to look to
  // where it has been. So a file counts as deleted only if two scans lack it.
  const missed = new Set(first.plan.deleteRemote.map(({ path }) => path));
  return look(first.scan.known, (plan) =>
    plan.deleteRemote.map(({ path }) => path).filter((path) => !missed.has(path)),
  );
}
