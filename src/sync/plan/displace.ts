import { addWithParents, conflictPath, withoutConflictTag } from '../../disk/paths.ts';
import { parentOf } from '../../protocol/directories.ts';
import { foldCase } from '../../protocol/text.ts';
import type { Trees } from '../trees.ts';
import { incomingProblem } from './hold.ts';
import type { Outcome, Rules } from './types.ts';

/**
 * Several devices can meet the same conflict, as all do after a restore of the server. The first one uploads
 * a copy under a conflict name. The others move their own to that name, and make no further copies.
 */
export function joinConflictCopies(outcomes: Outcome[], rules: Rules): Outcome[] {
  const copies = new Map<string, Outcome>();
  for (const outcome of outcomes) {
    const { action, local, remote, path } = outcome;
    if (action !== 'download' || local || !remote) continue;
    const original = withoutConflictTag(path);
    if (original === path || incomingProblem(path, rules) || rules.ignores(path, false)) continue;
    copies.set(`${remote.hash}/${original}`, outcome);
  }
  if (copies.size === 0) return outcomes;

  const taken = new Set(
    outcomes.filter(({ remote, action }) => remote && action !== 'delete').map(({ path }) => path),
  );
  return outcomes.filter(({ action, local, remote, path }) => {
    const copy = action === 'upload' && !remote && taken.has(path) && copies.get(`${local?.hash}/${path}`);
    if (!copy || copy.local) return true;
    Object.assign(copy, { local, action: 'keep', displacedFrom: path });
    return false;
  });
}

/**
 * Gives every file a path of its own. A directory keeps its name against a file, and the file that the
 * server has at a path keeps it against a newcomer, so that every device picks the same winner.
 */
export function renameConflicts(outcomes: Outcome[], trees: Trees, tag: string): void {
  const staying = outcomes.filter(({ action }) => action !== 'delete' && action !== 'hold');
  const directories = new Set<string>();
  for (const { path } of staying) addWithParents(directories, parentOf(path));

  const rank = ({ remote, path }: Outcome): number => (remote?.path === path ? 0 : remote ? 1 : 2);
  const owned = new Set<string>();
  let used: Set<string> | undefined;
  for (const outcome of staying.sort((one, other) => rank(one) - rank(other))) {
    if (owned.has(outcome.path) || directories.has(outcome.path)) {
      const taken = used ?? usedPaths(outcomes, trees);
      used = taken;
      outcome.displacedFrom = outcome.path;
      outcome.path = conflictPath(outcome.path, tag, (path) => taken.has(foldCase(path)));
      taken.add(foldCase(outcome.path));
    }
    owned.add(outcome.path);
  }
}

/** Hides the names of conflict copies of hidden files. It goes by name, to cover copies left by an earlier pass. */
export function hideCopiesOfHidden(uploads: Outcome[], { remote }: Trees): void {
  const copies = uploads.filter(({ path }) => withoutConflictTag(path) !== path);
  if (copies.length === 0) return;
  const hidden = new Set([...remote.files.values()].flatMap((file) => (file.namesHidden ? file.path : [])));
  for (const copy of copies) copy.hideName = hidden.has(copy.displacedFrom ?? withoutConflictTag(copy.path));
}

/** All paths in use, case-folded, because a conflict name must be free on every device. */
function usedPaths(outcomes: Outcome[], { local, remote }: Trees): Set<string> {
  const used = new Set<string>();
  const paths = [
    outcomes.map(({ path }) => path),
    [...remote.files.values()].map(({ path }) => path),
    remote.directories,
    local.files.keys(),
    local.directories.keys(),
    local.unknown,
  ];
  for (const group of paths) for (const path of group) addWithParents(used, foldCase(path));
  return used;
}
