import type { Move } from '../../client/index.ts';
import { hasCode } from '../../client/internal.ts';
import { conflictPath } from '../../disk/paths.ts';
import { randomHex } from '../../protocol/bytes.ts';
import type { WithRemote } from '../plan/types.ts';
import { fromVersion, toVersion } from '../remote/server.ts';
import { noteMove } from '../report.ts';
import { amendRecord, type Run, refused, stepTaken } from './run.ts';

/** Each delete names the revision that was seen, so it cannot hit an edit made since. */
export async function deleteRemote(run: Run, outcomes: WithRemote[]): Promise<void> {
  const files = outcomes.map((outcome) => ({ ...toVersion(outcome.remote), id: outcome.remote.id, outcome }));
  const { removed, failures } = await run.server.remove(files);
  for (const { outcome } of removed) {
    run.synced.files.delete(outcome.remote.id);
    run.report.deletedRemotely.push(outcome.path);
    stepTaken(run, outcome, 'deleteRemote');
  }
  for (const { file, reason } of failures) run.failures.push({ path: file.path, reason: refused(reason) });
}

/** One atomic batch, unless there are more moves than a batch holds. */
export async function moveRemote(run: Run, outcomes: WithRemote[]): Promise<void> {
  const moves = new Map(outcomes.map((each) => [{ file: toVersion(each.remote), to: each.path }, each]));
  for (const batch of run.server.splitMoves([...moves.keys()])) {
    try {
      await sendBatch(run, batch, moves);
    } catch (error) {
      const [first] = batch;
      const outcome = first && moves.get(first);
      if (!hasCode(error, 'batch_too_large') || !outcome) throw error;
      // A cycle too long for one batch. With one file out of it, the next plan finds a chain.
      const to = conflictPath(first.to, randomHex(4), () => false);
      const detour = { file: first.file, to };
      await sendBatch(run, [detour], new Map([[detour, outcome]]));
    }
  }
}

async function sendBatch(run: Run, batch: Move[], outcomes: Map<Move, WithRemote>): Promise<void> {
  run.signal?.throwIfAborted();
  const { moved, failures } = await run.server.move(batch);
  run.report.counts.renameBatches++;
  for (const { file, reason } of failures) run.failures.push({ path: file.path, reason: refused(reason) });
  for (const [index, move] of batch.entries()) {
    const outcome = outcomes.get(move);
    const version = moved[index];
    if (!outcome || !version) continue;
    // After a lost answer, a file that has changed again since comes back with its old revision.
    if (version.revisionId !== outcome.remote.revision) run.revisions.push(version.revisionId);
    noteMove(run.report, 'movedRemotely', outcome.remote.path, outcome);
    outcome.remote = fromVersion(outcome.remote.id, version);
    amendRecord(run, outcome, { path: version.path });
    stepTaken(run, outcome, 'moveRemote');
  }
}
