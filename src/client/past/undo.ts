import { HcfsError } from '../base/errors.ts';
import type { PlanOptions } from '../edit/plan-move.ts';
import { type UndoRecord, undoRecord } from '../edit/undo-record.ts';
import { type FolderContext, supports } from '../files/context.ts';
import { clashOf, type RemoteTree } from '../files/tree.ts';
import { listTree } from '../listing/list-parts.ts';
import { findEntries } from '../listing/listing.ts';
import { openBefore, openNow, readHistory, readTrash, requirePast } from './read.ts';
import {
  obstacles,
  planOf,
  problemOf,
  type RestorePlan,
  type RestoreProblem,
  type RestoreStep,
  stepOf,
} from './steps.ts';

const NOT_IN_TRASH = 'it is not in the trash: it has been restored or purged, or was not kept';

/** The salted hash at each path hash. A listing has none for a file that does not open, so those are looked up. */
async function contentsOf(
  context: FolderContext,
  tree: RemoteTree,
  record: UndoRecord,
): Promise<Map<string, string>> {
  const contents = new Map(tree.files.map((file) => [file.pathHash, file.saltedHash]));
  const earlier = new Set(record.files.map(({ before }) => before?.pathHash));
  const unknown = tree.unreadable.map((file) => file.pathHash).filter((hash) => earlier.has(hash));
  if (unknown.length === 0) return contents;
  for (const [hash, entry] of await findEntries(context, unknown)) contents.set(hash, entry.salted_hash);
  return contents;
}

/**
 * After a move into or out of a private directory, a sync corrects the file's `privateParents`. That is a result of
 * the move and must not stop its undo. So such a step names the change to take back, which is no longer the latest.
 */
async function skipPrivacyCorrections(context: FolderContext, steps: RestoreStep[]): Promise<void> {
  const pending = new Map(steps.flatMap((step) => (step.from ? [[step.id, step]] : [])));
  if (pending.size === 0 || !(await supports(context, 'path_history'))) return;
  const corrected = new Set<RestoreStep>();
  for await (const change of readHistory(context)) {
    const step = pending.get(change.id);
    if (!step) continue;
    if (change.before?.revision_id === step.baseRevisionId) {
      const [then, now] = [openBefore(context, change)?.attributes, openNow(context, change)?.attributes];
      corrected.add(step);
      if (then?.modifiedMs === now?.modifiedMs && then?.mode === now?.mode) continue;
    } else if (corrected.has(step) && change.revision_id === step.baseRevisionId)
      step.version = change.version;
    pending.delete(change.id);
    if (pending.size === 0) return;
  }
}

/** A file that is back as it was is left out, so an undo that broke off can be planned again. */
export async function planUndo(
  context: FolderContext,
  stored: UndoRecord,
  options: PlanOptions = {},
): Promise<RestorePlan> {
  const { data: record } = undoRecord.safeParse(stored);
  if (!record)
    throw new HcfsError('invalid_argument', 'the record of what to undo is damaged, or of a later release');
  // A move can be undone by another move. Anything else needs what the server has kept.
  if (record.files.some(({ before, after }) => !before || !after)) await requirePast(context);
  const tree = options.tree ?? (await listTree(context));
  const unreadable = tree.unreadable.map((file) => ({ ...file, path: file.claimedPath ?? '' }));
  const present = [...tree.files, ...unreadable];
  const live = new Map(present.map((file) => [file.revisionId, file]));
  const contents = await contentsOf(context, tree, record);
  const mayBeInTrash =
    record.files.some(({ after, revisionId }) => !after || !live.has(revisionId)) &&
    (await supports(context, 'past'));
  const deletions = mayBeInTrash ? await readTrash(context) : [];
  const trash = new Map(deletions.map((change) => [change.revision_id, change]));

  const wanted: RestoreStep[] = [];
  const problems: RestoreProblem[] = [];
  for (const { before, after, revisionId } of record.files) {
    const path = (after ?? before)?.path ?? '';
    const deleted = trash.get(revisionId);
    const found = after ? live.get(revisionId) : deleted;
    const isBack = before ? !deleted && contents.get(before.pathHash) === before.saltedHash : deleted;
    if (!after && deleted && !deleted.kept) problems.push(problemOf(path, 'not_kept'));
    else if (found)
      wanted.push(
        stepOf({ id: found.id, from: after, to: before, baseRevisionId: revisionId, version: null }),
      );
    else if (!isBack) problems.push(problemOf(path, 'changed', after ? undefined : NOT_IN_TRASH));
  }
  if (tree.files.some((file) => file.attributes?.privateParents !== undefined))
    await skipPrivacyCorrections(context, wanted);

  const { added, removed } = record.directories;
  const [leaving, going] = [new Set(wanted.map((step) => step.id)), new Set(added)];
  const staying = present.filter((file) => !leaving.has(file.id));
  const recorded = new Set(tree.records);
  const records = tree.records.filter((path) => !going.has(path));
  const files = new Set(staying.map((file) => file.path));
  return {
    ...planOf(wanted, problems, obstacles(staying, records)),
    directories: {
      add: removed.filter((path) => !recorded.has(path) && !clashOf(`${path}/`, files, new Set())),
      remove: added.filter((path) => recorded.has(path)),
    },
  };
}
