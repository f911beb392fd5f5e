import { ancestorsOf, isWithin, joinPaths, relativeTo } from '../../protocol/directories.ts';
import { HcfsError } from '../base/errors.ts';
import type { RemoteFile, UnreadableFile } from '../files/entries.ts';
import { clashOf, directoriesOf, type Problem, type RemoteTree } from '../files/tree.ts';
import { collisionsOf } from './collisions.ts';
import { type Move, splitMoves } from './move-batches.ts';

/** A file or a directory, and the path that it is to have. */
export interface Relocation {
  from: string;
  to: string;
}

export interface MovePlan {
  /** Each is atomic. What an interrupted run leaves is a smaller move of the same kind. */
  batches: Move<RemoteFile>[][];
  oldRecords: string[];
  newRecords: string[];
  /** The plan can be carried out only if these two are empty. */
  collisions: Problem[];
  unreadable: UnreadableFile[];
}

const refusal = (message: string): HcfsError => new HcfsError('invalid_argument', message);

/** Gives a path's place after the relocations, or undefined if none reaches it. The innermost one decides. */
function destinations(relocations: readonly Relocation[]): (path: string) => string | undefined {
  const targets = new Map(relocations.map(({ from, to }) => [from, to]));
  return (path) => {
    for (const from of [path, ...ancestorsOf(path).reverse(), '']) {
      const to = targets.get(from);
      if (to !== undefined) return joinPaths(to, relativeTo(from, path));
    }
    return undefined;
  };
}

/** `tree` must hold all that is at, beneath and above both ends of each relocation. It makes no request. */
export function planMove(
  { hideNames }: { hideNames: boolean },
  tree: RemoteTree,
  relocations: readonly Relocation[],
): MovePlan {
  const inward = relocations.find(({ from, to }) => isWithin(to, from));
  if (inward) throw refusal(`${inward.from || '/'} cannot move onto or into itself; choose another path`);
  const target = destinations(relocations);
  const stays = (path: string): boolean => target(path) === undefined;

  const moves = tree.files.flatMap((file) => {
    const to = target(file.path);
    return to === undefined ? [] : { file, to };
  });
  const oldRecords = tree.records.filter((path) => !stays(path));
  // A record would give a hidden name away, and a directory that holds files does without one.
  const held = directoriesOf(hideNames ? moves.map(({ file }) => file.path) : [], []);
  const needed = oldRecords.filter((path) => !held.has(path));
  const newRecords = needed.flatMap((path) => target(path) || []);
  if (hideNames && newRecords.length > 0) {
    throw refusal(`${needed[0]} is recorded by name, which cannot be hidden; move it without hiding names`);
  }

  const staying = new Set(tree.files.map((file) => file.path).filter(stays));
  const blockedRecords = newRecords.flatMap((path) => {
    const message = clashOf(`${path}/`, staying, new Set());
    return message ? [{ path, message }] : [];
  });
  const records = [...tree.records.filter(stays), ...newRecords];
  const batches = splitMoves(moves);
  // A second run would take such a file for one that has yet to move.
  const returning = batches.length > 1 && moves.find((move) => !stays(move.to));
  if (returning) {
    const from = relocations.find((each) => isWithin(returning.to, each.from))?.from;
    throw refusal(`some files would land inside ${from}, so this cannot go in batches; rename ${from} first`);
  }
  const kept = new Set(newRecords);
  return {
    batches,
    oldRecords: oldRecords.filter((path) => !kept.has(path)),
    newRecords,
    collisions: [...collisionsOf({ ...tree, records }, moves), ...blockedRecords],
    unreadable: tree.unreadable.filter((file) => !stays(file.claimedPath ?? '')),
  };
}
