import { BATCH_LIMITS } from '../../protocol/limits.ts';
import type { RestoreAnswer } from '../../protocol/schemas/past.ts';
import { restoreText } from '../../protocol/signed-texts.ts';
import { packBatches } from '../base/batches.ts';
import { HcfsError, hasCode } from '../base/errors.ts';
import { sign } from '../crypto/keys.ts';
import { applyMoves } from '../edit/move.ts';
import { splitMoves } from '../edit/move-batches.ts';
import { type ApplyOptions, recordOf, type UndoRecord } from '../edit/undo-record.ts';
import { type FolderContext, settleWrite } from '../files/context.ts';
import { isReadable, openEntry } from '../files/entries.ts';
import { addDirectories, removeDirectories } from '../listing/directories.ts';
import { findEntries, listEntries } from '../listing/listing.ts';
import { requirePast } from './read.ts';
import {
  inRestoreOrder,
  problemOf,
  type RestorePlan,
  type RestoreProblem,
  type RestoreStep,
} from './steps.ts';

export interface RestoreOptions extends ApplyOptions {
  /** Takes the plan's steps though it has problems. */
  partial?: boolean;
}

export interface RestoreResult {
  done: RestoreStep[];
  /** Why it stopped, or never began. Empty if every step was taken. */
  problems: RestoreProblem[];
  undo: UndoRecord;
}

/** An id, a revision in hex, a number, and the names of the fields. */
const ENTRY_BYTES = 200;

/** The batch is atomic, so it applied if every file is as it should be, under a new revision. */
async function lookForRestore(
  context: FolderContext,
  steps: RestoreStep[],
): Promise<RestoreAnswer | undefined> {
  const entries = new Map((await listEntries(context)).entries.map((entry) => [entry.id, entry]));
  const restored: RestoreAnswer['restored'] = [];
  for (const { id, to, baseRevisionId } of steps) {
    const entry = entries.get(id);
    const isThere = entry?.path_hash === to?.pathHash && entry?.salted_hash === to?.saltedHash;
    if (!isThere || entry?.revision_id === baseRevisionId) return undefined;
    restored.push({
      id,
      revision_id: entry?.revision_id ?? baseRevisionId,
      revision_seq: entry?.revision_seq ?? 0,
    });
  }
  return { restored, failures: [] };
}

async function sendBatch(context: FolderContext, steps: RestoreStep[]): Promise<RestoreAnswer> {
  await requirePast(context);
  const entries = steps.map(({ id, baseRevisionId, from, version }) => ({
    id,
    base_revision_id: baseRevisionId,
    deleted: from === null,
    version,
  }));
  const signed = await sign(context.keys, restoreText(context.hash, entries));
  return settleWrite(
    context,
    (client) => client.restoreFiles(context.hash, { entries, ...signed }),
    () => lookForRestore(context, steps),
    // If the request arrived twice, the first copy changed every file, so the second fails for all.
    ({ failures }) => failures.filter(({ reason }) => reason === 'changed').length === steps.length,
  );
}

async function restoreSteps(
  context: FolderContext,
  steps: RestoreStep[],
  options: ApplyOptions,
): Promise<RestoreResult> {
  const result: RestoreResult = { done: [], problems: [], undo: recordOf([]) };
  const batches = packBatches(inRestoreOrder(steps), BATCH_LIMITS.restore, () => ENTRY_BYTES);
  if (batches.some((batch) => batch.length > BATCH_LIMITS.restore.entries)) {
    throw new HcfsError(
      'batch_too_large',
      'more files would trade places in one circle than one batch holds',
    );
  }

  for (const batch of batches) {
    const answer = await sendBatch(context, batch);
    const reasons = new Map(answer.failures.map(({ id, reason }) => [id, reason]));
    result.problems = batch.flatMap(({ id, path }) => {
      const reason = reasons.get(id);
      return reason ? problemOf(path, reason) : [];
    });
    if (result.problems.length > 0) return result;

    const revisions = new Map(answer.restored.map((file) => [file.id, file.revision_id]));
    for (const step of batch) {
      const revisionId = revisions.get(step.id);
      if (!revisionId)
        throw new HcfsError('bad_answer', 'the server left a file out of its answer to a restore');
      result.done.push(step);
      result.undo.files.push({ before: step.from, after: step.to, revisionId });
    }
    await options.onProgress?.(result.undo);
  }
  return result;
}

/** Undoes moves by moving the files again, which needs nothing that the server has kept. */
async function moveBack(
  context: FolderContext,
  steps: RestoreStep[],
  options: ApplyOptions,
): Promise<RestoreResult> {
  const hashes = steps.flatMap(({ from }) => from?.pathHash ?? []);
  const entries = await findEntries(context, hashes);
  const problems: RestoreProblem[] = [];
  const moves = steps.flatMap((step) => {
    const entry = entries.get(step.from?.pathHash ?? '');
    const file = entry?.revision_id === step.baseRevisionId ? openEntry(context, entry) : undefined;
    if (file && isReadable(file)) return { file, to: step.path, step };
    problems.push(problemOf(step.path, file ? 'not_kept' : 'changed'));
    return [];
  });
  if (problems.length > 0) return { done: [], problems, undo: recordOf([]) };

  const batches = splitMoves(moves);
  const plan = { batches, directories: { add: [], remove: [] }, problems: [] };
  const { moved, failures, undo } = await applyMoves(context, plan, options);
  for (const { to, reason } of failures)
    problems.push(problemOf(to, reason === 'forbidden' || reason === 'target_exists' ? reason : 'changed'));
  const sent = batches.flat().map(({ step }) => step);
  return { done: sent.slice(0, moved.length), problems, undo };
}

/** Each batch is atomic. If a run stops between two, the same restore can be planned again. */
export async function restore(
  context: FolderContext,
  { steps, problems, directories }: RestorePlan,
  options: RestoreOptions = {},
): Promise<RestoreResult> {
  if (problems.length > 0 && !options.partial) return { done: [], problems, undo: recordOf([]) };
  const result = await restoreSteps(context, steps, options).catch((error: unknown) => {
    const undoesMoves = steps.every(({ action, version }) => action === 'rename' && version === null);
    if (undoesMoves && hasCode(error, 'not_kept', 'unsupported')) return moveBack(context, steps, options);
    throw error;
  });
  if (result.problems.length > 0) return result;

  const added = context.hideNames ? [] : directories.add;
  await removeDirectories(context, directories.remove);
  await addDirectories(context, added);
  result.undo.directories = { added, removed: directories.remove };
  return result;
}
