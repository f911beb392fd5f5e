import { addWithParents, covers, IGNORE_FILE, isReserved, RESERVED } from '../../disk/paths.ts';
import type { LocalTree, Notice } from '../../disk/tree.ts';
import { leafOf, parentOf } from '../../protocol/directories.ts';
import { pathProblem } from '../../protocol/paths.ts';
import { foldCase } from '../../protocol/text.ts';
import type { Outcome, Rules } from './types.ts';

/** Why a path from the server must not be written. Nothing is written without passing this. */
export function incomingProblem(path: string, rules: Rules): string | undefined {
  const problem = pathProblem(path);
  if (problem) return `its path ${problem}`;
  if (path.split('/').some(isReserved)) return RESERVED;
  return rules.diskProblem(path);
}

/** The server's files that this machine cannot take. */
export function unusableFiles(outcomes: Outcome[], rules: Rules): Notice[] {
  const notices: Notice[] = [];
  const seen = new Set<string>();
  for (const { local, remote } of outcomes) {
    if (!remote) continue;
    let reason = remote.problem;
    if (seen.has(remote.path)) reason ??= 'the server has two files at this path';
    seen.add(remote.path);
    if (local?.path !== remote.path) {
      reason ??= incomingProblem(remote.path, rules);
      if (!reason && local && rules.ignores(remote.path, false)) {
        reason = `"${local.path}" was moved there, and that path is ignored here`;
      }
    }
    if (reason) notices.push({ path: remote.path, reason });
  }
  return notices;
}

/** While part of the disk cannot be listed, no file is known to be deleted. */
export function doubtfulDeletions(outcomes: Outcome[], { closed }: LocalTree): Notice[] {
  if (closed.length === 0) return [];
  const reason = `it is not deleted on the server while "${closed[0]}" cannot be scanned`;
  return outcomes
    .filter(({ action, remote }) => action === 'delete' && remote)
    .map(({ path }) => ({ path, reason }));
}

/** Keeps the ignore file of a directory deleted elsewhere while it holds ignored files, or they would be uploaded. */
export function rulesStillNeeded(outcomes: Outcome[], { occupied }: LocalTree): Notice[] {
  const doomed = outcomes.filter(
    ({ action, local, path }) => action === 'delete' && local && leafOf(path) === IGNORE_FILE,
  );
  if (doomed.length === 0) return [];
  const [pinned, inUse] = [new Set<string>(), new Set<string>()];
  for (const path of occupied) addWithParents(pinned, path);
  for (const { action, path } of outcomes) if (action !== 'delete') addWithParents(inUse, parentOf(path));
  const reason = 'its directory was deleted elsewhere, and it stays for the files that it ignores here';
  return doomed
    .filter(({ path }) => pinned.has(parentOf(path)) && !inUse.has(parentOf(path)))
    .map(({ path }) => ({ path, reason }));
}

const pathsOf = ({ path, synced, local, remote }: Outcome): string[] =>
  [path, synced?.path, local?.path, remote?.path].filter((each) => each !== undefined);

/**
 * Holds (skips in this plan) every file that involves a blocked path. A held file stays where it is on both sides, so
 * its own paths are blocked in turn. Returns the files that are held only because of another file.
 */
export function holdBlocked(outcomes: Outcome[], blocked: Set<string>): Notice[] {
  const waiting: Notice[] = [];
  const hold = (outcome: Outcome): void => {
    outcome.action = 'hold';
    for (const path of pathsOf(outcome)) blocked.add(path);
  };
  const causes = new Set(blocked);
  for (const outcome of outcomes) if (outcome.action === 'hold') hold(outcome);

  // Sweeping back and forth follows a chain of renames in either direction without a sweep for each link.
  const sweep = [...outcomes];
  for (let known = 0; known < blocked.size; sweep.reverse()) {
    known = blocked.size;
    for (const outcome of sweep) {
      if (outcome.action === 'hold') continue;
      const paths = pathsOf(outcome);
      const obstacle = paths.find((path) => covers(blocked, path));
      if (obstacle === undefined) continue;
      if (!paths.some((path) => covers(causes, path))) {
        waiting.push({ path: outcome.path, reason: `it waits until "${obstacle}" is free on both sides` });
      }
      hold(outcome);
    }
  }
  return waiting;
}

/** Makes a function that reserves one spelling for each part of a path, or returns the case collision. */
export function spellingClaims(): (path: string) => string | undefined {
  const spellings = new Map<string, string>();
  return (path) => {
    const parts: string[] = [];
    for (let rest = path; rest !== ''; rest = parentOf(rest)) {
      const taken = spellings.get(foldCase(rest));
      if (taken === rest) break;
      if (taken !== undefined) return `it differs only in case from "${taken}"`;
      parts.push(rest);
    }
    for (const part of parts) spellings.set(foldCase(part), part);
    return undefined;
  };
}

/** For a case-insensitive disk: the paths that cannot be created. Files that are already there take priority. */
export function caseCollisions(outcomes: Outcome[], local: LocalTree): Notice[] {
  const claim = spellingClaims();
  const moving: Outcome[] = [];
  const arriving: Outcome[] = [];
  for (const path of local.unknown) if (local.occupied.has(parentOf(path))) claim(path);
  for (const outcome of outcomes) {
    const { action, local: file, path } = outcome;
    if (action === 'delete') continue;
    if (file && (action === 'hold' || file.path === path)) claim(file.path);
    else if (action !== 'hold') (file ? moving : arriving).push(outcome);
  }
  return [...moving, ...arriving].flatMap(({ path }) => {
    const reason = claim(path);
    return reason ? { path, reason } : [];
  });
}
