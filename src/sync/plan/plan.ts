import type { Attributes } from '../../client/index.ts';
import type { Notice } from '../../disk/tree.ts';
import type { SyncedFile, Trees } from '../trees.ts';
import { attributeStep, attributesHere, planPrivacy, seenBefore } from './attributes.ts';
import { splitEditsFromBackups } from './backups.ts';
import { decide } from './decide.ts';
import { planDirectories, wholeDirectoryMoves } from './directories.ts';
import { hideCopiesOfHidden, joinConflictCopies, renameConflicts } from './displace.ts';
import { caseCollisions, doubtfulDeletions, holdBlocked, rulesStillNeeded, unusableFiles } from './hold.ts';
import { matchFiles, type Tracked } from './match.ts';
import { joinEqualFiles } from './twins.ts';
import type { Match, Outcome, Plan, Rules, WithLocal, WithRemote } from './types.ts';

/** The steps that make both sides alike. It does no I/O, and leaves its arguments as they are. */
export function planSync(trees: Trees, rules: Rules, avoid: Iterable<string> = []): Plan {
  const found = matchFiles(trees, rules);
  const { matches, followed } = splitEditsFromBackups(found.matches, trees, rules);
  const { outcomes, blocked, skipped } = placeFiles(matches, found.unseen, trees, rules, avoid);
  const directories = planDirectories(outcomes, trees, blocked, rules);
  const plan: Plan = {
    synced: { files: new Map(), directories: directories.synced, followed, mounts: trees.synced.mounts },
    deleteRemote: [],
    moveRemote: [],
    deleteLocal: [],
    moveLocal: [],
    moveDirectories: [],
    upload: [],
    download: [],
    setLocal: [],
    setRemote: [],
    directories: directories.plan,
    privateIfMade: new Set(),
    makePrivate: [],
    skipped: [...skipped, ...directories.skipped],
  };

  for (const outcome of outcomes) {
    const mine = attributesHere(outcome, trees.local, rules);
    outcome.attributes = attributeStep(outcome, mine, rules);
    const record = recordBeforeSteps(outcome, mine);
    if (record) plan.synced.files.set(record.id, record);
    const { action, path } = outcome;
    if (action === 'hold') continue;
    if (hasLocal(outcome)) {
      if (action === 'delete') plan.deleteLocal.push(outcome);
      if (outcome.local.path !== path) plan.moveLocal.push(outcome);
      if (action === 'upload') plan.upload.push(outcome);
    }
    if (hasRemote(outcome)) {
      if (action === 'delete') plan.deleteRemote.push(outcome);
      if (outcome.remote.path !== path) plan.moveRemote.push(outcome);
      if (action === 'download') plan.download.push(outcome);
    }
    if (action === 'keep' && hasLocal(outcome) && hasRemote(outcome)) {
      if (outcome.attributes?.apply) plan.setLocal.push(outcome);
      if (outcome.attributes?.send) plan.setRemote.push(outcome);
    }
  }
  hideCopiesOfHidden(plan.upload, trees);
  plan.moveDirectories = wholeDirectoryMoves(plan.moveLocal, directories.needed, trees);
  return rules.holdsModes ? { ...plan, ...planPrivacy(outcomes, trees.local, blocked) } : plan;
}

const hasLocal = (outcome: Outcome): outcome is WithLocal => outcome.local !== undefined;
const hasRemote = (outcome: Outcome): outcome is WithRemote => outcome.remote !== undefined;

function placeFiles(
  matches: Match[],
  unseen: Tracked[],
  trees: Trees,
  rules: Rules,
  avoid: Iterable<string>,
): { outcomes: Outcome[]; blocked: Set<string>; skipped: Notice[] } {
  const outcomes = joinConflictCopies(joinEqualFiles(decide(matches)), rules);
  for (const match of unseen) outcomes.push({ ...match, path: match.synced.path, action: 'hold' });

  const obstacles = [
    ...unusableFiles(outcomes, rules),
    ...doubtfulDeletions(outcomes, trees.local),
    ...rulesStillNeeded(outcomes, trees.local),
  ];
  const blocked = new Set([...trees.local.unknown, ...avoid, ...obstacles.map(({ path }) => path)]);
  let skipped = [...obstacles, ...holdBlocked(outcomes, blocked)];
  // Only now is it certain that the paths are well-formed, which the ignore rules need.
  const wanted = outcomes.filter(
    ({ action, local, path }) => local || action !== 'download' || !rules.ignores(path, false),
  );
  renameConflicts(wanted, trees, rules.conflictTag);

  // A file that cannot move keeps its old spelling, which may collide with another.
  while (rules.foldsCase) {
    const collisions = caseCollisions(wanted, trees.local);
    if (collisions.length === 0) break;
    for (const { path } of collisions) blocked.add(path);
    skipped = [...skipped, ...collisions, ...holdBlocked(wanted, blocked)];
  }
  return { outcomes: wanted, blocked, skipped };
}

/** The file's sync record before its steps run: the current path and content of the side that has to change. */
function recordBeforeSteps(outcome: Outcome, mine?: Attributes): SyncedFile | undefined {
  const { synced, local, remote, path, action } = outcome;
  if (action === 'delete' && synced && local) return { ...synced, identity: local.identity };
  if (action === 'hold' || action === 'delete') return synced;
  if (!local || !remote) return undefined;
  const record: SyncedFile = {
    id: remote.id,
    path: local.path === path ? remote.path : local.path,
    hash: action === 'upload' ? remote.hash : local.hash,
    identity: local.identity,
    seen: seenBefore(outcome, mine),
  };
  const same =
    synced?.id === record.id &&
    synced.path === record.path &&
    synced.hash === record.hash &&
    synced.identity === record.identity &&
    synced.seen === record.seen;
  // Keeping the same object lets a pass see cheaply that it has nothing to store.
  return same ? synced : record;
}

/** Empty if there is nothing to do. */
export function pathsWithSteps(plan: Plan): string[] {
  const { deleteRemote, moveRemote, deleteLocal, moveLocal, upload, download, directories } = plan;
  const outcomes = [
    deleteRemote,
    moveRemote,
    deleteLocal,
    moveLocal,
    upload,
    download,
    plan.setLocal,
    plan.setRemote,
  ].flat();
  return [...outcomes.map(({ path }) => path), ...plan.makePrivate, ...Object.values(directories).flat()];
}
