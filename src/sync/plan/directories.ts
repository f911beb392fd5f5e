import { addWithParents, covers } from '../../disk/paths.ts';
import type { Notice } from '../../disk/tree.ts';
import { leafOf, parentOf } from '../../protocol/directories.ts';
import { foldCase } from '../../protocol/text.ts';
import type { Trees } from '../trees.ts';
import { incomingProblem, spellingClaims } from './hold.ts';
import type { DirectoryPlan, Move, Outcome, Rules, WithLocal } from './types.ts';

export interface Directories {
  plan: DirectoryPlan;
  synced: Set<string>;
  /** The directories that synced things will be in. */
  needed: Set<string>;
  skipped: Notice[];
}

/** Plans the directories. One with content exists implicitly, and an empty one needs a record on the server. */
export function planDirectories(
  outcomes: Outcome[],
  { local, remote, synced }: Trees,
  blocked: Set<string>,
  rules: Rules,
): Directories {
  const plan: DirectoryPlan = { make: [], remove: [], record: [], forget: [] };
  const result: Directories = { plan, synced: new Set(), needed: new Set(), skipped: [] };
  const { needed } = result;

  const files = new Set<string>();
  for (const { action, path, local: file, synced: record } of outcomes) {
    const place = action === 'hold' ? (file ?? record)?.path : path;
    if (action === 'delete' || place === undefined) continue;
    files.add(place);
    addWithParents(needed, parentOf(place));
  }

  const filled = new Set(local.occupied);
  for (const paths of [local.files.keys(), local.directories.keys()]) {
    for (const path of paths) filled.add(parentOf(path));
  }
  let stored: Set<string> | undefined;
  /** Whether the server has the directory without a record, through junk files uploaded before they were ignored. */
  const isStored = (path: string): boolean => {
    if (!local.litter.has(path)) return false;
    stored ??= new Set([...remote.files.values()].map((file) => parentOf(file.path)));
    return stored.has(path);
  };
  for (const path of local.directories.keys()) {
    const agreed = synced.directories.has(path);
    if (covers(blocked, path)) addWithParents(needed, path);
    else if (!filled.has(path) && !agreed && !remote.directories.has(path) && !covers(files, path)) {
      addWithParents(needed, path);
      if (isStored(path)) continue;
      if (!rules.hidesNames) plan.record.push(path);
      else result.skipped.push({ path, reason: 'an empty directory cannot be stored with its name hidden' });
    }
  }

  const claim = rules.foldsCase && remote.directories.size > 0 ? spellingClaims() : undefined;
  if (claim) for (const path of [...files, ...plan.record]) claim(path);
  const presentFirst = [...remote.directories].sort(
    (one, other) => Number(local.directories.has(other)) - Number(local.directories.has(one)),
  );
  for (const path of presentFirst) {
    const present = local.directories.has(path);
    const agreed = synced.directories.has(path);
    const problem = present ? undefined : incomingProblem(path, rules);
    if (problem) result.skipped.push({ path, reason: problem });
    if (problem || (!present && rules.ignores(path, true))) continue;
    if (present || agreed) result.synced.add(path);
    if (covers(blocked, path)) continue;

    const collision = present || !agreed ? claim?.(path) : undefined;
    if ((agreed && !present) || covers(files, path)) plan.forget.push(path);
    else if (collision) result.skipped.push({ path, reason: collision });
    else {
      addWithParents(needed, path);
      if (!present) plan.make.push(path);
    }
  }

  const pinned = new Set<string>();
  for (const path of local.occupied) addWithParents(pinned, path);
  plan.remove = [...local.directories.keys()].filter((path) => !needed.has(path) && !pinned.has(path));
  plan.remove.sort().reverse();
  // Marked as synced, so that one left by a crash is read as removed on the server, and not as new on the disk.
  for (const path of plan.remove) result.synced.add(path);
  return result;
}

/**
 * The directories all of whose files move to one new place. Renaming such a directory is one step for any
 * size, leaves its files' timestamps alone, and takes ignored files along.
 */
export function wholeDirectoryMoves(moves: WithLocal[], needed: Set<string>, { local }: Trees): Move[] {
  const destinations = new Map<string, string | undefined>();
  for (const move of moves) {
    let to: string | undefined = move.path;
    for (let from = move.local.path; parentOf(from) !== ''; from = parentOf(from)) {
      to = to && leafOf(to) === leafOf(from) ? parentOf(to) : undefined;
      const directory = parentOf(from);
      const unanimous = !destinations.has(directory) || destinations.get(directory) === to;
      destinations.set(directory, unanimous ? to : undefined);
    }
  }

  const whole = new Map<string, Move>();
  for (const from of [...destinations.keys()].sort()) {
    const to = destinations.get(from);
    if (!to || needed.has(from) || local.directories.has(to) || covers(whole, from)) continue;
    if (!foldCase(to).startsWith(`${foldCase(from)}/`)) whole.set(from, { from, to });
  }
  return [...whole.values()];
}
