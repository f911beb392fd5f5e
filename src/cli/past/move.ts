import type { Folder, MovePlan, Relocation, RemoteTree, UndoRecord } from '../../client/index.ts';
import { isWithin } from '../../protocol/directories.ts';
import { Failure } from '../base/failure.ts';
import { problemOf, refusalOf, subtree } from '../remote/tree.ts';
import { failOn } from '../terminal/problems.ts';
import { type Frame, showingProgress } from '../terminal/progress.ts';
import { stepOfMove } from './intent.ts';
import type { Recording } from './recording.ts';

const NOTHING_MOVED = 'nothing was moved, because of';

/** Plans to give each `from`, a file or a directory, its new path. It throws unless all of them can move. */
export async function checkedMove(
  folder: Folder,
  tree: RemoteTree,
  relocations: readonly Relocation[],
): Promise<MovePlan> {
  for (const { from, to } of relocations) {
    subtree(folder, tree, from);
    if (isWithin(to, from))
      throw new Failure(
        `${from || '/'} cannot move onto or into itself; choose another path`,
        'invalid_argument',
      );
  }
  const plan = await folder.planMove(relocations, { tree, merge: true });
  const unreadable = plan.problems.flatMap((problem) => problem.unreadable ?? []);
  failOn(unreadable.map(problemOf), NOTHING_MOVED);
  const advised = plan.problems.map(({ path, message }) => ({
    path,
    message: `${message}; choose another path`,
  }));
  failOn(advised, NOTHING_MOVED);
  return plan;
}

/** Applies a plan so that `undo` can take it back, and gives the number of files moved. */
export async function applyMove(folder: Folder, plan: MovePlan, recording: Recording): Promise<number> {
  const steps = plan.batches.flat().map(stepOfMove);
  let share = 0;
  const frame = (): Frame => ({ share, facts: [] });
  const { moved } = await recording.run({ ...plan, steps }, async (record) => {
    function onProgress(done: UndoRecord): Promise<void> {
      share = done.files.length / steps.length;
      return record(done);
    }
    const result = await showingProgress('Moving', frame, () => folder.apply(plan, { onProgress }));
    const count = result.moved.length;
    failOn(
      result.failures.map(refusalOf),
      count === 0 ? NOTHING_MOVED : `${count} files were moved, and it stopped at`,
    );
    return result;
  });
  return moved.length;
}
