import { BATCH_LIMITS, PAGE_SIZES } from '../../protocol/limits.ts';
import { inBatches } from '../base/batches.ts';
import { HcfsError, unlessNotFound } from '../base/errors.ts';
import { type FolderContext, settleWrite } from '../files/context.ts';
import type { FileVersion, RemoteFile } from '../files/entries.ts';
import { findEntries, listEntries } from '../listing/listing.ts';
import type { Client } from '../routes/client.ts';

/** If the file has left its path, its `id` tells whether it still exists. Without one, it is looked for by its content. */
export type Removable = Pick<FileVersion, 'pathHash' | 'revisionId'> &
  Partial<Pick<RemoteFile, 'id' | 'saltedHash'>>;

export interface RemoveResult<File extends Removable = FileVersion> {
  /** Includes those that had been deleted already. */
  removed: File[];
  /** A file that has been moved has another revision too. */
  failures: { file: File; reason: 'revision_mismatch' | 'forbidden' }[];
}

/** `already_deleted` says only that nothing is at the path. */
type Verdict = 'deleted' | 'already_deleted' | RemoveResult['failures'][number]['reason'];

/** Two hashes in hex, each with its quotes and comma. */
const ENTRY_BYTES = 2 * 67;

async function removeBatch(client: Client, folder: string, files: Removable[]): Promise<Verdict[]> {
  const answer = await client.deleteFiles(folder, {
    file_ids: files.map((file) => file.pathHash),
    base_revision_ids: files.map((file) => file.revisionId),
  });
  const verdicts = new Map<string, Verdict>([
    ...answer.deleted.map(({ file_id, status }) => [file_id, status] as const),
    ...answer.errors.map(({ file_id, error }) => [file_id, error] as const),
  ]);
  return files.map(({ pathHash }) => {
    const verdict = verdicts.get(pathHash);
    if (verdict) return verdict;
    throw new HcfsError('bad_answer', 'the server left a file out of its answer to a delete');
  });
}

async function lookForRemoval(context: FolderContext, files: Removable[]): Promise<Verdict[] | undefined> {
  const present = await findEntries(
    context,
    files.map((file) => file.pathHash),
  );
  return present.size > 0 ? undefined : files.map(() => 'already_deleted');
}

/** Of files that are no longer at their paths, those that were moved and not deleted. */
async function movedAmong<File extends Removable>(
  context: FolderContext,
  absent: File[],
): Promise<Set<File>> {
  if (absent.length === 0) return new Set();
  const { entries } = await listEntries(context);
  const ids = new Set(entries.map((entry) => entry.id));
  const contents = new Set(absent.flatMap(({ id, saltedHash }) => (id ? [] : saltedHash)));
  const earlierRevisions = new Set<string>();
  for (const entry of entries) {
    if (entry.revision_seq === 1 || !contents.has(entry.salted_hash)) continue;
    const query = { limit: PAGE_SIZES.changes.cap };
    const history = await unlessNotFound(context.client.fileHistory(context.hash, entry.path_hash, query));
    for (const change of history?.changes ?? []) earlierRevisions.add(change.revision_id);
  }
  return new Set(
    absent.filter(({ id, revisionId }) => (id ? ids.has(id) : earlierRevisions.has(revisionId))),
  );
}

export async function removeFiles<File extends Removable>(
  context: FolderContext,
  files: readonly File[],
): Promise<RemoveResult<File>> {
  const verdicts: Verdict[] = [];
  for (const batch of inBatches(files, BATCH_LIMITS.delete, () => ENTRY_BYTES)) {
    const write = (client: Client): Promise<Verdict[]> => removeBatch(client, context.hash, batch);
    verdicts.push(...(await settleWrite(context, write, () => lookForRemoval(context, batch))));
  }
  const moved = await movedAmong(
    context,
    files.filter((_, index) => verdicts[index] === 'already_deleted'),
  );
  const result: RemoveResult<File> = { removed: [], failures: [] };
  for (const [index, file] of files.entries()) {
    const reason = moved.has(file) ? 'revision_mismatch' : verdicts[index];
    if (reason === 'revision_mismatch' || reason === 'forbidden') result.failures.push({ file, reason });
    else result.removed.push(file);
  }
  return result;
}
