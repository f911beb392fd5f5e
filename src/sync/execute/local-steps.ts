import { moveDirectory, removeDirectory } from '../../disk/directories.ts';
import { InTheWay, reasonOf } from '../../disk/errors.ts';
import type { LocalFile } from '../../disk/tree.ts';
import { deleteFile, moveFile, waitingPlace } from '../../disk/writer.ts';
import { parentOf } from '../../protocol/directories.ts';
import type { Move, Plan, WithLocal } from '../plan/types.ts';
import { noteMove } from '../report.ts';
import { amendRecord, attempt, type Run, stepTaken } from './run.ts';

export async function deleteLocal(run: Run, outcomes: WithLocal[]): Promise<void> {
  for (const outcome of outcomes) {
    await attempt(run, outcome.path, () => {
      deleteFile(run.writer, outcome.local);
      if (outcome.synced) run.synced.files.delete(outcome.synced.id);
      run.report.deletedLocally.push(outcome.path);
    });
  }
}

/**
 * A disk has no atomic batch, so a file whose destination is taken, as in a swap, waits under a conflict name. After a
 * crash, the next pass sees that as a local move. The server's move overrides it, which completes the swap.
 */
export async function moveLocal(run: Run, plan: Plan): Promise<void> {
  // Empty directories are removed first, so that renaming their parent does not carry them along.
  await removeDirectories(run, plan);
  moveWholeDirectories(run, plan);

  const waiting = new Map<WithLocal, string>();
  for (const outcome of plan.moveLocal) {
    const { local: file, path } = outcome;
    if (file.path === path) continue;
    await attempt(run, path, async () => {
      try {
        arrive(run, outcome, file.path, await moveFile(run.writer, file, path));
      } catch (error) {
        if (!(error instanceof InTheWay)) throw error;
        outcome.local = await moveFile(run.writer, file, waitingPlace(run.writer, error.path));
        waiting.set(outcome, file.path);
      }
    });
  }
  if (plan.moveLocal.length > 0) await removeDirectories(run, plan);

  for (const [outcome, from] of waiting) {
    await attempt(run, outcome.path, async () => {
      arrive(run, outcome, from, await moveFile(run.writer, outcome.local, outcome.path));
      waiting.delete(outcome);
    });
  }
  for (const [outcome, from] of waiting) await moveFile(run.writer, outcome.local, from).catch(reasonOf);
}

function arrive(run: Run, outcome: WithLocal, from: string, file: LocalFile): void {
  // A move to another file system is a copy, which keeps only the attributes that the destination supports.
  if (file.stat.device !== outcome.local.stat.device) amendRecord(run, outcome, { seen: undefined });
  outcome.local = file;
  noteMove(run.report, 'movedLocally', from, outcome);
  amendRecord(run, outcome, { path: file.path, identity: file.identity });
  stepTaken(run, outcome, 'moveLocal');
}

function moveWholeDirectories(run: Run, { moveDirectories, moveLocal: outcomes }: Plan): void {
  const moved = new Map(moveDirectories.map((move) => [move.from, tryMoveDirectory(run, move)]));
  if (moved.size === 0) return;
  for (const outcome of outcomes) {
    const file = outcome.local;
    for (let above = parentOf(file.path); above !== ''; above = parentOf(above)) {
      const follow = moved.get(above);
      if (follow) arrive(run, outcome, file.path, follow(file));
    }
  }
}

function tryMoveDirectory(run: Run, { from, to }: Move): ((file: LocalFile) => LocalFile) | undefined {
  try {
    return moveDirectory(run.writer, from, to);
  } catch (error) {
    // The directory's files then move one by one, and each reports its own failure.
    reasonOf(error);
    return undefined;
  }
}

async function removeDirectories(run: Run, plan: Plan): Promise<void> {
  for (const path of plan.directories.remove) {
    await attempt(run, path, () => {
      if (removeDirectory(run.writer, path, run.litter.get(path))) run.report.directories.removed.push(path);
    });
  }
}
