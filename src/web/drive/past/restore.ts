import type { Folder, RestorePlan, UndoRecord } from '../../../client/index.ts';
import { counted } from '../../words.ts';
import { refresh } from '../live.ts';
import { tell } from '../toasts.tsx';

async function carryOut(folder: Folder, plan: RestorePlan, partial = false): Promise<UndoRecord> {
  const { done, problems, undo } = await folder.past.restore(plan, { partial }).finally(refresh);
  const [problem] = problems;
  if (!problem) return undo;
  const outcome =
    done.length === 0 ? 'Nothing was changed' : `It stopped after ${counted(done.length, 'file')}`;
  const others = problems.length > 1 ? ` (and ${problems.length - 1} more)` : '';
  throw new Error(`${outcome}. ${problem.path}: ${problem.message}${others}.`);
}

/** If all that the record names is at or beneath `paths`, the undo lists only those. */
export function offerUndo(folder: Folder, done: string, record: UndoRecord, paths?: string[]): void {
  tell(done, async () => {
    const tree = await folder.listTree(paths);
    return carryOut(folder, await folder.past.planUndo(record, { tree }));
  });
}

/** Applies a plan, says `done`, and offers to undo it. `partial` is for a plan whose problems the user has seen. */
export async function restore(
  folder: Folder,
  plan: RestorePlan,
  done: string,
  partial?: boolean,
): Promise<void> {
  offerUndo(folder, done, await carryOut(folder, plan, partial));
}
