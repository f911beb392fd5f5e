import { byPath, isWithin } from '../../protocol/directories.ts';
import { BATCH_LIMITS } from '../../protocol/limits.ts';
import { inBatches } from '../base/batches.ts';
import { HcfsError } from '../base/errors.ts';
import { type RemoveResult, removeFiles } from '../edit/remove.ts';
import { type FolderContext, supports } from '../files/context.ts';
import type { RemoteFile } from '../files/entries.ts';
import { checkedTop } from '../listing/list-parts.ts';
import { listEntries } from '../listing/listing.ts';
import { readTrash, requirePast } from './read.ts';
import { placeOfEntry, problemOf, type RestoreProblem } from './steps.ts';
import type { DeletedFile } from './views.ts';

/** A `RemoteFile` is one, and loses only its earlier versions. So is a `DeletedFile`, which goes altogether. */
export interface Purgeable {
  id: string;
  path: string;
  revisionId: string;
  deletedAt?: number;
}

export interface PurgeResult {
  /** The earlier contents that are now gone, and their stored size. */
  contents: number;
  bytes: number;
  /** Why it stopped. The batch that had them changed nothing. */
  problems: RestoreProblem[];
}

/** An id, a revision in hex, and the names of the fields. */
const ENTRY_BYTES = 160;

/** Every file at or below `path`, deleted or not, also those that do not open. */
export async function planPurge(context: FolderContext, path: string): Promise<Purgeable[]> {
  const top = checkedTop(path);
  const deleted = (await readTrash(context)).flatMap(({ before, at }) =>
    before ? { entry: before, deletedAt: at } : [],
  );
  const live = (await listEntries(context)).entries.map((entry) => ({ entry }));
  // One that was restored in between is in both, and counts as it is now.
  const byId = new Map([...deleted, ...live].map((file) => [file.entry.id, file]));
  return [...byId.values()]
    .map(({ entry, ...rest }) => ({
      id: entry.id,
      path: placeOfEntry(context, entry).path,
      revisionId: entry.revision_id,
      ...rest,
    }))
    .filter((file) => isWithin(file.path, top))
    .sort(byPath);
}

export async function purge(context: FolderContext, files: readonly Purgeable[]): Promise<PurgeResult> {
  await requirePast(context);
  const result: PurgeResult = { contents: 0, bytes: 0, problems: [] };
  for (const batch of inBatches(files, BATCH_LIMITS.purge, () => ENTRY_BYTES)) {
    const answer = await context.client.purgeFiles(
      context.hash,
      batch.map((file) => ({
        id: file.id,
        base_revision_id: file.revisionId,
        deleted: file.deletedAt !== undefined,
      })),
    );
    const paths = new Map(batch.map((file) => [file.id, file.path]));
    result.contents += answer.purged_contents;
    result.bytes += answer.purged_bytes;
    result.problems = answer.failures.map(({ id, reason }) => problemOf(paths.get(id) ?? id, reason));
    if (result.problems.length > 0) break;
  }
  return result;
}

/** A `DeletedFile` among them is in the trash already, and is only forgotten. */
export async function removeForGood(
  context: FolderContext,
  files: readonly (RemoteFile | DeletedFile)[],
): Promise<RemoveResult<RemoteFile>> {
  if (!(await supports(context, 'past'))) return removeFiles(context, files);
  // A token that may not purge is refused here, before anything is deleted.
  await context.client.purgeFiles(context.hash, []);
  const { live = [], trashed = [] } = Object.groupBy(files, (file) =>
    'deletedAt' in file ? 'trashed' : 'live',
  );
  const { removed, failures } = await removeFiles(context, live);
  const result: RemoveResult<RemoteFile> = { removed: [], failures };
  for (let batch of inBatches([...removed, ...trashed], BATCH_LIMITS.purge, () => ENTRY_BYTES)) {
    // A batch is all or nothing, so it goes again without a file that has come back since.
    while (batch.length > 0) {
      const entries = batch.map(({ id, revisionId }) => ({
        id,
        base_revision_id: revisionId,
        deleted: true,
      }));
      const answer = await context.client.purgeFiles(context.hash, entries);
      if (answer.failures.length === 0) break;
      const reasons = new Map(answer.failures.map(({ id, reason }) => [id, reason]));
      const refused = batch.filter((file) => reasons.has(file.id));
      if (refused.length === 0)
        throw new HcfsError('bad_answer', 'the server refused a file that was not named');
      for (const file of refused) {
        failures.push({
          file,
          reason: reasons.get(file.id) === 'forbidden' ? 'forbidden' : 'revision_mismatch',
        });
      }
      batch = batch.filter((file) => !reasons.has(file.id));
    }
    result.removed.push(...batch);
  }
  return result;
}
