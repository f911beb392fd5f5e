import { type Folder, type Move, recordMove } from '../../client/index.ts';
import { type MovePlan, planMove } from '../../client/tree/plan-move.ts';
import type { RemoteTree } from '../../client/tree/tree.ts';
import type { Note } from '../past/recording.ts';
import { failOn } from '../problems.ts';
import { withProgress } from '../terminal/progress.ts';
import { refusalOf } from './refusals.ts';
import { problemOf, subtree } from './tree.ts';

const NOTHING_MOVED = 'nothing was moved, because of';

/** Plans to give `from`, a file or a directory, the path `to`. It throws unless all of it can move. */
export function checkedMove(folder: Folder, tree: RemoteTree, from: string, to: string): MovePlan {
  subtree(folder, tree, from);
  const plan = planMove(folder, tree, [{ from, to }]);
  failOn(plan.unreadable.map(problemOf), NOTHING_MOVED);
  failOn(
    plan.collisions.map(({ path, message }) => ({ path, message: `${message}; choose another path` })),
    NOTHING_MOVED,
  );
  return plan;
}

/** Gives the number of files moved. */
export async function sendBatches(folder: Folder, batches: readonly Move[][], note?: Note): Promise<number> {
  return withProgress('Moving', batches.length, async (advance) => {
    let count = 0;
    for (const batch of batches) {
      const { moved, failures } = await folder.move(batch);
      failOn(
        failures.map(refusalOf),
        count === 0 ? NOTHING_MOVED : `${count} files were moved, and it stopped at`,
      );
      await note?.(recordMove(batch, moved));
      count += moved.length;
      advance(1);
    }
    return count;
  });
}
