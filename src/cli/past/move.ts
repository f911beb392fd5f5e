import { type MovePlan, planMove, type Relocation } from '../../client/edit/plan-move.ts';
import type { RemoteTree } from '../../client/files/tree.ts';
import { type Folder, type Move, type RemoteFile, recordMove } from '../../client/index.ts';
import type { IntendedStep } from '../../client/past/intent.ts';
import { toPlace } from '../../client/past/steps.ts';
import { pathHash } from '../../protocol/paths.ts';
import { refusalOf } from '../remote/refusals.ts';
import { problemOf, subtree } from '../remote/tree.ts';
import { failOn } from '../terminal/problems.ts';
import { withProgress } from '../terminal/progress.ts';
import type { Note } from './recording.ts';

const NOTHING_MOVED = 'nothing was moved, because of';

/** Plans to give each `from`, a file or a directory, its new path. It throws unless all of them can move. */
export function checkedMove(folder: Folder, tree: RemoteTree, relocations: readonly Relocation[]): MovePlan {
  for (const { from } of relocations) subtree(folder, tree, from);
  const plan = planMove(folder, tree, relocations);
  failOn(plan.unreadable.map(problemOf), NOTHING_MOVED);
  failOn(
    plan.collisions.map(({ path, message }) => ({ path, message: `${message}; choose another path` })),
    NOTHING_MOVED,
  );
  return plan;
}

export const stepOfMove = ({ file, to }: Move<RemoteFile>): IntendedStep => ({
  id: file.id,
  from: toPlace(file),
  to: toPlace({ ...file, path: to, pathHash: pathHash(to) }),
  baseRevisionId: file.revisionId,
});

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
