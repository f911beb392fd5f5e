import type { Folder, Move } from '../../client/index.ts';
import { Failure } from '../failure.ts';
import { failOn } from '../problems.ts';
import { withProgress } from '../terminal/progress.ts';
import { collisionsOf } from './collisions.ts';
import { isWithin, joinPaths, relativeTo } from './paths.ts';
import { refusalOf } from './refusals.ts';
import { clashOf, problemOf, type RemoteTree, subtree } from './tree.ts';

export interface MovePlan {
  /** Each is atomic. What an interrupted run leaves is a smaller move of the same kind. */
  batches: Move[][];
  oldRecords: string[];
  newRecords: string[];
}

const NOTHING_MOVED = 'nothing was moved, because of';

/** Plans to give `from`, a file or a directory, the path `to`. It throws unless all of it can move. */
export function planMove(folder: Folder, tree: RemoteTree, from: string, to: string): MovePlan {
  const source = subtree(folder, tree, from);
  if (isWithin(to, from))
    throw new Failure(`${from || '/'} cannot move onto or into itself; choose another path`);
  const target = (path: string): string => joinPaths(to, relativeTo(from, path));
  const moves = source.files.map((file) => ({ file, to: target(file.path) }));
  const oldRecords = source.records;
  const newRecords = oldRecords.map(target).filter((path) => path !== '');
  if (folder.hideNames && newRecords.length > 0) {
    throw new Failure(`${oldRecords[0]} is recorded by name, which cannot be hidden; leave --hide-names out`);
  }

  const records = [...tree.records.filter((path) => !isWithin(path, from)), ...newRecords];
  const staying = new Set(tree.files.map((file) => file.path).filter((path) => !isWithin(path, from)));
  const blockedRecords = newRecords.flatMap((path) => {
    const message = clashOf(`${path}/`, staying, new Set());
    return message ? [{ path, message }] : [];
  });
  const collisions = [...collisionsOf({ ...tree, records }, moves), ...blockedRecords];
  failOn(source.unreadable.map(problemOf), NOTHING_MOVED);
  failOn(
    collisions.map(({ path, message }) => ({ path, message: `${message}; choose another path` })),
    NOTHING_MOVED,
  );

  const batches = folder.splitMoves(moves);
  // A second run would take such a file for one that has yet to move.
  if (batches.length > 1 && moves.some((move) => isWithin(move.to, from))) {
    throw new Failure(
      `some files would land inside ${from}, so this cannot go in batches; rename ${from} first`,
    );
  }
  const kept = new Set(newRecords);
  return { batches, oldRecords: oldRecords.filter((path) => !kept.has(path)), newRecords };
}

/** Gives the number of files moved. */
export async function sendBatches(folder: Folder, batches: readonly Move[][]): Promise<number> {
  return withProgress('Moving', batches.length, async (advance) => {
    let count = 0;
    for (const batch of batches) {
      const { moved, failures } = await folder.move(batch);
      failOn(
        failures.map(refusalOf),
        count === 0 ? NOTHING_MOVED : `${count} files were moved, and it stopped at`,
      );
      count += moved.length;
      advance(1);
    }
    return count;
  });
}
