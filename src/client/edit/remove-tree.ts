import { withinAny } from '../../protocol/directories.ts';
import { BATCH_LIMITS } from '../../protocol/limits.ts';
import { inBatches } from '../base/batches.ts';
import { HcfsError } from '../base/errors.ts';
import { type FolderContext, supports } from '../files/context.ts';
import type { RemoteFile, UnreadableFile } from '../files/entries.ts';
import { removeDirectories } from '../listing/directories.ts';
import { checkedTop, listTree } from '../listing/list-parts.ts';
import type { PlanOptions } from './plan-move.ts';
import { type RemoveResult, removeFiles } from './remove.ts';
import { type ApplyOptions, recordRemoval, type UndoRecord } from './undo-record.ts';

export interface RemoveTreeOptions extends PlanOptions, ApplyOptions {
  /** Keeps no versions and nothing in the trash. `undo` then only tells what was deleted. */
  permanent?: boolean;
}

/** The `unreadable` files at those paths were not deleted. */
export type RemoveTreeResult = RemoveResult<RemoteFile> & { unreadable: UnreadableFile[]; undo: UndoRecord };

/** An id, a revision in hex, and the names of the fields. */
const ENTRY_BYTES = 160;

export function purgeEntry(file: Pick<RemoteFile, 'id' | 'revisionId'>, deleted: boolean) {
  return { id: file.id, base_revision_id: file.revisionId, deleted };
}

export const inPurgeBatches = <File>(files: readonly File[]): File[][] =>
  inBatches(files, BATCH_LIMITS.purge, () => ENTRY_BYTES);

/** A `DeletedFile` among them is in the trash already, so it is only purged. */
export async function removeForGood(
  context: FolderContext,
  files: readonly RemoteFile[],
): Promise<RemoveResult<RemoteFile>> {
  if (!(await supports(context, 'past'))) return removeFiles(context, files);
  // A token that may not purge is refused here, before anything is deleted.
  await context.client.purgeFiles(context.hash, []);
  const live = files.filter((file) => !('deletedAt' in file));
  const trashed = files.filter((file) => 'deletedAt' in file);
  const { removed, failures } = await removeFiles(context, live);
  const result: RemoveResult<RemoteFile> = { removed: [], failures };
  for (let batch of inPurgeBatches([...removed, ...trashed])) {
    // A batch is all or nothing, so it is sent again without any file that was restored meanwhile.
    while (batch.length > 0) {
      const answer = await context.client.purgeFiles(
        context.hash,
        batch.map((file) => purgeEntry(file, true)),
      );
      if (answer.failures.length === 0) break;
      const reasons = new Map(answer.failures.map(({ id, reason }) => [id, reason]));
      const refused = batch.filter((file) => reasons.has(file.id));
      if (refused.length === 0)
        throw new HcfsError('bad_answer', 'the server refused a file that was not named');
      for (const file of refused) {
        const reason = reasons.get(file.id) === 'forbidden' ? 'forbidden' : 'revision_mismatch';
        failures.push({ file, reason });
      }
      batch = batch.filter((file) => !reasons.has(file.id));
    }
    result.removed.push(...batch);
  }
  return result;
}

export async function removeTree(
  context: FolderContext,
  paths: readonly string[],
  { tree: given, permanent, onProgress }: RemoveTreeOptions = {},
): Promise<RemoveTreeResult> {
  const isInside = withinAny(paths.map(checkedTop));
  const tree = given ?? (await listTree(context, paths));
  const files = tree.files.filter(({ path }) => isInside(path));
  const unreadable = tree.unreadable.filter(({ claimedPath }) => isInside(claimedPath ?? ''));
  const result = await (permanent ? removeForGood(context, files) : removeFiles(context, files));
  await onProgress?.(recordRemoval(result.removed));
  const directories = result.failures.length > 0 ? [] : tree.records.filter(isInside);
  await removeDirectories(context, directories);
  return { ...result, unreadable, undo: recordRemoval(result.removed, directories) };
}
