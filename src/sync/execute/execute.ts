import { ensureDirectory } from '../../disk/writer.ts';
import type { Plan } from '../plan/types.ts';
import { isRefusal } from '../remote/server.ts';
import { makeDirectoriesPrivate, setLocalAttributes, setRemoteAttributes } from './attribute-steps.ts';
import { deleteLocal, moveLocal } from './local-steps.ts';
import { deleteRemote, moveRemote } from './remote-steps.ts';
import { attempt, type Run } from './run.ts';
import { downloadAll, uploadAll } from './transfers.ts';

/**
 * Carries out a plan: deletes free the paths that moves need, and moves those that transfers need. Every
 * step checks its own precondition, so one that follows a failed step fails harmlessly.
 */
export async function executePlan(run: Run, plan: Plan): Promise<void> {
  const { server, writer, report, synced } = run;
  const { make, record, forget } = plan.directories;

  // Record a directory before its last file is deleted, or another device would remove it although it should stay.
  await attemptAll(run, record, async () => {
    await server.addDirectories(record);
    for (const path of record) synced.directories.add(path);
    report.directories.recorded = report.directories.recorded.concat(record);
  });
  await attemptAll(run, pathsOf(plan.deleteRemote), () => deleteRemote(run, plan.deleteRemote));
  await attemptAll(run, pathsOf(plan.moveRemote), () => moveRemote(run, plan.moveRemote));
  await attemptAll(run, forget, async () => {
    await server.removeDirectories(forget);
    for (const path of forget) synced.directories.delete(path);
    report.directories.forgotten = report.directories.forgotten.concat(forget);
  });

  writer.makesPrivate = plan.privateIfMade;
  await makeDirectoriesPrivate(run, plan.makePrivate);
  await deleteLocal(run, plan.deleteLocal);
  await moveLocal(run, plan);
  for (const path of make) {
    await attempt(run, path, () => {
      ensureDirectory(writer, path);
      synced.directories.add(path);
      report.directories.made.push(path);
    });
  }

  await setLocalAttributes(run, plan.setLocal);
  await attemptAll(run, pathsOf(plan.setRemote), () => setRemoteAttributes(run, plan.setRemote));
  await downloadAll(run, plan.download);
  await uploadAll(run, plan.upload);
}

const pathsOf = (outcomes: { path: string }[]): string[] => outcomes.map(({ path }) => path);

/** Takes one step for many paths. If the server refuses it, each of them has failed. */
async function attemptAll(run: Run, paths: string[], step: () => Promise<void>): Promise<void> {
  if (paths.length === 0) return;
  try {
    await step();
  } catch (error) {
    if (!isRefusal(error)) throw error;
    for (const path of paths) run.failures.push({ path, reason: error.message });
  }
}
