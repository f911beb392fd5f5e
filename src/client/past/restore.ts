import { BATCH_LIMITS } from '../../protocol/limits.ts';
import type { RestoreAnswer } from '../../protocol/schemas/past.ts';
import { restoreText } from '../../protocol/signed-texts.ts';
import { packBatches } from '../base/batches.ts';
import { HcfsError } from '../base/errors.ts';
import { sign } from '../crypto/keys.ts';
import { type FolderContext, settleWrite } from '../files/context.ts';
import { addDirectories, removeDirectories } from '../listing/directories.ts';
import { listEntries } from '../listing/listing.ts';
import {
  inRestoreOrder,
  problemOf,
  type RestorePlan,
  type RestoreProblem,
  type RestoreStep,
} from './steps.ts';
import { recordOf, type UndoRecord } from './undo.ts';

export interface RestoreOptions {
  /** Takes the plan's steps though it has problems. */
  partial?: boolean;
  /** Hears of all that is done so far after each batch, so that it can be undone if a later one throws. */
  onProgress?: (undo: UndoRecord) => void | Promise<void>;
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
    // The first copy changed every file.
    ({ failures }) => failures.filter(({ reason }) => reason === 'changed').length === steps.length,
  );
}

/** Each batch is atomic. What an interrupted run leaves is planned again as a smaller restore of the same kind. */
export async function carryOut(
  context: FolderContext,
  plan: RestorePlan,
  options: RestoreOptions,
): Promise<RestoreResult> {
  const result: RestoreResult = { done: [], problems: [], undo: recordOf([]) };
  if (plan.problems.length > 0 && !options.partial) return { ...result, problems: plan.problems };
  const batches = packBatches(inRestoreOrder(plan.steps), BATCH_LIMITS.restore, () => ENTRY_BYTES);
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

  const added = context.hideNames ? [] : plan.directories.add;
  await removeDirectories(context, plan.directories.remove);
  await addDirectories(context, added);
  result.undo.directories = { added, removed: plan.directories.remove };
  return result;
}
