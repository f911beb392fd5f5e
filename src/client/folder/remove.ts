import { BATCH_LIMITS } from '../../protocol/limits.ts';
import type { Client } from '../client.ts';
import { HcfsError } from '../errors.ts';
import { inBatches } from './batches.ts';
import { type FolderContext, settleWrite } from './context.ts';
import type { FileVersion } from './files.ts';
import { listEntries } from './listing.ts';

export type Removable = Pick<FileVersion, 'pathHash' | 'revisionId'>;

export interface RemoveResult<File extends Removable = FileVersion> {
  /** Includes those that were gone already. */
  removed: File[];
  failures: { file: File; reason: 'revision_mismatch' | 'forbidden' }[];
}

/** Two hashes in hex, each with its quotes and comma. */
const ENTRY_BYTES = 2 * 67;

async function removeBatch<File extends Removable>(
  client: Client,
  folder: string,
  files: File[],
): Promise<RemoveResult<File>> {
  const answer = await client.deleteFiles(folder, {
    file_ids: files.map((file) => file.pathHash),
    base_revision_ids: files.map((file) => file.revisionId),
  });
  const deleted = new Set(answer.deleted.map((entry) => entry.file_id));
  const reasons = new Map(answer.errors.map((entry) => [entry.file_id, entry.error]));
  const result: RemoveResult<File> = { removed: [], failures: [] };
  for (const file of files) {
    const reason = reasons.get(file.pathHash);
    if (reason) result.failures.push({ file, reason });
    else if (deleted.has(file.pathHash)) result.removed.push(file);
    else throw new HcfsError('bad_answer', 'the server left a file out of its answer to a delete');
  }
  return result;
}

export async function removeFiles<File extends Removable>(
  context: FolderContext,
  files: readonly File[],
): Promise<RemoveResult<File>> {
  const total: RemoveResult<File> = { removed: [], failures: [] };
  for (const batch of inBatches(files, BATCH_LIMITS.delete, () => ENTRY_BYTES)) {
    const { removed, failures } = await settleWrite(
      context,
      (client) => removeBatch(client, context.hash, batch),
      async () => {
        const present = new Set((await listEntries(context)).entries.map((entry) => entry.path_hash));
        return batch.some((file) => present.has(file.pathHash))
          ? undefined
          : { removed: batch, failures: [] };
      },
    );
    total.removed.push(...removed);
    total.failures.push(...failures);
  }
  return total;
}
