import type { Folder, MovePlan, Relocation } from '../../../client/index.ts';
import { joinPaths, leafOf, parentOf } from '../../../protocol/directories.ts';
import { counted } from '../../words.ts';
import { describe, type Entry } from '../list/entries.ts';
import { refresh } from '../live.ts';
import { offerUndo } from '../past/restore.ts';

export interface EditDialogProps {
  folder: Folder;
  entries: Entry[];
  close(): void;
}

const REFUSALS: Record<string, string> = {
  forbidden: 'is not this token’s to change',
  not_found: 'has been moved or deleted since',
  revision_mismatch: 'has changed since',
  target_exists: 'would take a path that is now in use',
};

const endsOf = (relocations: Relocation[]): string[] => relocations.flatMap(({ from, to }) => [from, to]);

/** Applies a plan, says `done`, and offers to undo it. */
export async function applyMove(folder: Folder, plan: MovePlan, done: string): Promise<void> {
  const [problem] = plan.problems;
  if (problem) throw new Error(`Nothing was changed: ${problem.message}.`);
  const { moved, failures, undo } = await folder.apply(plan).finally(refresh);
  const [failure] = failures;
  if (failure) {
    const outcome =
      moved.length === 0 ? 'Nothing was changed' : `It stopped after ${counted(moved.length, 'file')}`;
    throw new Error(`${outcome}: ${failure.file.path} ${REFUSALS[failure.reason] ?? 'was refused'}.`);
  }
  offerUndo(folder, done, undo, endsOf(plan.relocations));
}

// The drive's `listTree` answers from its mirror where it can, so the plans are made on that.

export async function renameOne(folder: Folder, path: string, name: string): Promise<void> {
  const tree = await folder.listTree([path, joinPaths(parentOf(path), name)]);
  const plan = await folder.planRename([{ path, name }], { tree });
  await applyMove(folder, plan, `Renamed “${leafOf(path)}” to “${name}”.`);
}

export async function moveInto(folder: Folder, entries: readonly Entry[], directory: string): Promise<void> {
  const relocations = entries
    .map(({ path, name }) => ({ from: path, to: joinPaths(directory, name) }))
    .filter(({ from, to }) => from !== to);
  if (relocations.length === 0) return;
  const tree = await folder.listTree(endsOf(relocations));
  const done = `Moved ${describe(entries)} to “${leafOf(directory) || folder.label}”.`;
  await applyMove(folder, await folder.planMove(relocations, { tree }), done);
}
