import type { RemoteTree } from '../../client/files/tree.ts';
import type { Folder, MovePlan, Relocation } from '../../client/index.ts';
import { isWithin } from '../../protocol/directories.ts';
import { Failure } from '../base/failure.ts';
import { refusalOf } from '../remote/refusals.ts';
import { problemOf, subtree } from '../remote/tree.ts';
import { failOn } from '../terminal/problems.ts';
import { showingProgress } from '../terminal/progress.ts';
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
  failOn(
    plan.problems.flatMap(({ unreadable }) => (unreadable ? problemOf(unreadable) : [])),
    NOTHING_MOVED,
  );
  failOn(
    plan.problems.map(({ path, message }) => ({ path, message: `${message}; choose another path` })),
    NOTHING_MOVED,
  );
  return plan;
}

/** Applies a plan so that `undo` can take it back, and gives the number of files moved. */
export async function applyMove(folder: Folder, plan: MovePlan, recording: Recording): Promise<number> {
  const steps = plan.batches.flat().map(stepOfMove);
  const frame = { share: 0, facts: [] };
  const { moved } = await recording.run({ ...plan, steps }, async (record) => {
    const applying = folder.apply(plan, {
      onProgress(done) {
        frame.share = done.files.length / steps.length;
        return record(done);
      },
    });
    const result = await showingProgress(
      'Moving',
      () => frame,
      () => applying,
    );
    const count = result.moved.length;
    failOn(
      result.failures.map(refusalOf),
      count === 0 ? NOTHING_MOVED : `${count} files were moved, and it stopped at`,
    );
    return result;
  });
  return moved.length;
}
