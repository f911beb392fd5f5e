import { byPath, isWithin } from '../../protocol/directories.ts';
import type { FileEntry } from '../../protocol/schemas/listings.ts';
import { inPurgeBatches, purgeEntry } from '../edit/remove-tree.ts';
import type { FolderContext } from '../files/context.ts';
import { checkedTop } from '../listing/list-parts.ts';
import { listEntries } from '../listing/listing.ts';
import { readTrash, requirePast } from './read.ts';
import { placeOfEntry, problemOf, type RestoreProblem } from './steps.ts';

/** A `RemoteFile`, which loses only its earlier versions, or a `DeletedFile`, which goes altogether. */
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

/** Every file at or below `path`, deleted or not, including those that this key cannot open. */
export async function planPurge(context: FolderContext, path: string): Promise<Purgeable[]> {
  const top = checkedTop(path);
  const purgeable = (entry: FileEntry): Purgeable => ({
    id: entry.id,
    path: placeOfEntry(context, entry).path,
    revisionId: entry.revision_id,
  });
  const deleted = (await readTrash(context)).flatMap(({ before, at }) =>
    before ? { ...purgeable(before), deletedAt: at } : [],
  );
  const live = (await listEntries(context)).entries.map(purgeable);
  // One that was restored in between is in both, and counts as it is now.
  const byId = new Map([...deleted, ...live].map((file) => [file.id, file]));
  return [...byId.values()].filter((file) => isWithin(file.path, top)).sort(byPath);
}

export async function purge(context: FolderContext, files: readonly Purgeable[]): Promise<PurgeResult> {
  await requirePast(context);
  const result: PurgeResult = { contents: 0, bytes: 0, problems: [] };
  for (const batch of inPurgeBatches(files)) {
    const entries = batch.map((file) => purgeEntry(file, file.deletedAt !== undefined));
    const answer = await context.client.purgeFiles(context.hash, entries);
    const paths = new Map(batch.map((file) => [file.id, file.path]));
    result.contents += answer.purged_contents;
    result.bytes += answer.purged_bytes;
    result.problems = answer.failures.map(({ id, reason }) => problemOf(paths.get(id) ?? id, reason));
    if (result.problems.length > 0) break;
  }
  return result;
}
