import { collisionsOf } from '../../../client/edit/collisions.ts';
import type { Move } from '../../../client/edit/move-batches.ts';
import type { MovePlan } from '../../../client/edit/plan-move.ts';
import { planRelocations, planRename, type Renaming } from '../../../client/edit/plan-rename.ts';
import type { Folder } from '../../../client/folder/folder.ts';
import { joinPaths, leafOf } from '../../../protocol/directories.ts';
import { nameProblem, splitPath } from '../../../protocol/paths.ts';
import { counted } from '../../words.ts';
import { describe, type Entry } from '../list/entries.ts';
import { refresh } from '../live.ts';
import { tell } from '../toasts.tsx';

type Steps = Pick<MovePlan, 'oldRecords' | 'newRecords'> & { batches: Move[][] };

const REFUSALS: Record<string, string> = {
  forbidden: 'is not this token’s to change',
  not_found: 'has been moved or deleted since',
  revision_mismatch: 'has changed since',
  target_exists: 'would take a path that is now in use',
};

/** Gives the moves that lead back. They name the new revisions, so they spare a file that changes later. */
async function carryOut(folder: Folder, { batches, oldRecords, newRecords }: Steps): Promise<Move[]> {
  const back: Move[] = [];
  try {
    for (const batch of batches) {
      const { moved, failures } = await folder.move(batch);
      const [failure] = failures;
      if (failure) {
        const outcome =
          back.length === 0 ? 'Nothing was changed' : `It stopped after ${counted(back.length, 'file')}`;
        throw new Error(`${outcome}: ${failure.file.path} ${REFUSALS[failure.reason] ?? 'was refused'}.`);
      }
      for (const [index, file] of moved.entries()) back.push({ file, to: batch[index]?.file.path ?? '' });
    }
    await folder.addDirectories(newRecords);
    await folder.removeDirectories(oldRecords);
    return back;
  } finally {
    refresh();
  }
}

/** The server refuses a path that a file has taken since, but would let a file and a directory share one. */
async function moveBack(folder: Folder, back: Move[], records: Omit<Steps, 'batches'>): Promise<void> {
  const tree = await folder.listTree([...back.map(({ to }) => to), ...records.newRecords]);
  const leaving = new Set(back.map(({ file }) => file.path));
  const going = new Set(records.oldRecords);
  const [collision] = collisionsOf(
    {
      ...tree,
      files: tree.files.filter(({ path }) => !leaving.has(path)),
      records: tree.records.filter((path) => !going.has(path)),
    },
    back,
  );
  if (collision) throw new Error(`Nothing was changed: ${collision.message}.`);
  await carryOut(folder, { ...records, batches: folder.splitMoves(back) });
}

/** Carries out a plan without problems, says `done`, and offers to undo it. */
export async function applyRenaming(
  folder: Folder,
  { plan, problems, addedRecords }: Renaming,
  done: string,
): Promise<void> {
  const [problem] = problems.values();
  if (problem) throw new Error(`Nothing was changed: ${problem}.`);
  const back = await carryOut(folder, plan);
  const records = { oldRecords: addedRecords, newRecords: folder.hideNames ? [] : plan.oldRecords };
  tell(done, () => moveBack(folder, back, records));
}

export async function renameOne(folder: Folder, path: string, name: string): Promise<void> {
  const ends = nameProblem(name) ? [path] : [path, splitPath(path).directory + name];
  const renaming = planRename(folder, await folder.listTree(ends), [{ path, name }]);
  await applyRenaming(folder, renaming, `Renamed “${leafOf(path)}” to “${name}”.`);
}

export async function moveInto(folder: Folder, entries: readonly Entry[], directory: string): Promise<void> {
  const relocations = entries
    .map(({ path, name }) => ({ from: path, to: joinPaths(directory, name) }))
    .filter(({ from, to }) => from !== to);
  if (relocations.length === 0) return;
  const tree = await folder.listTree(relocations.flatMap(({ from, to }) => [from, to]));
  await applyRenaming(
    folder,
    planRelocations(folder, tree, relocations),
    `Moved ${describe(entries)} to “${leafOf(directory) || folder.label}”.`,
  );
}
