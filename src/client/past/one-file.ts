import type { PastChange } from '../../protocol/schemas/past.ts';
import { type FolderContext, supports } from '../files/context.ts';
import { hashesOf } from '../files/entries.ts';
import { findEntries, openEntries } from '../listing/listing.ts';
import {
  isForgotten,
  lastMsOf,
  leaves,
  type Moment,
  type PastFile,
  readHistory,
  refusePurged,
  rewind,
} from './read.ts';

// The past of one file is read from the changes of the files that have stood at its path, whatever else has
// happened in the folder. Where those do not prove that a file stood there, the path may have been a directory,
// or the moment may be one that the server refuses. The caller then reads all changes since the moment.

export interface FileAtMoment {
  /** One, unless another client stored another spelling of the path. */
  files: PastFile[];
  /** As `readSince`, for the files that have stood at the path. */
  changes: PastChange[];
  /** Whether a moment in whole seconds includes a change of one of those files. */
  changedInThatSecond: boolean;
}

type IsLater = (change: PastChange) => boolean;

/** Tells the changes after a moment, and never divides a batch. Undefined if the moment is in the future, or names no change. */
async function laterThan(context: FolderContext, moment: Moment): Promise<IsLater | undefined> {
  if (moment instanceof Date) {
    return moment.getTime() <= Date.now() ? (change) => change.at_ms > moment.getTime() : undefined;
  }
  // A file's `updatedAt` is its change's `at`, and `at_ms` is later than that if another batch overtook it.
  if ('second' in moment) {
    return moment.second * 1000 <= Date.now() ? (change) => change.at > moment.second : undefined;
  }
  const { changes } = await context.client.history(context.hash, {
    cursor: `${moment.change + 1}`,
    limit: 1,
  });
  const [named] = changes;
  if (named?.version !== moment.change) return undefined;
  return (change) => change.version > named.version && change.batch !== named.batch;
}

/** The file that stood at `path` at that moment, if that is certain. */
export async function fileAt(
  context: FolderContext,
  moment: Moment,
  path: string,
): Promise<FileAtMoment | undefined> {
  const isLater =
    path !== '' && (await supports(context, 'path_history')) && (await laterThan(context, moment));
  if (!isLater) return undefined;
  // The changes are read last, so they include whatever changes between the two reads.
  const hashes = hashesOf(path);
  const live = openEntries(context, (await findEntries(context, hashes)).values());
  const later: PastChange[] = [];
  const ofThatSecond: PastChange[] = [];
  for await (const change of readHistory(context, path)) {
    if (isLater(change)) later.push(change);
    else if ('second' in moment && change.at_ms >= moment.second * 1000) ofThatSecond.push(change);
    else break;
  }

  function before(newestFirst: PastChange[]): FileAtMoment | undefined {
    const changes = [...new Map(newestFirst.map((change) => [change.id, change])).values()];
    if (newestFirst.some((change) => isForgotten(change) && !change.purged)) return undefined;
    refusePurged(changes, path);
    const files = rewind(context, live, changes).files.filter((file) => file.path === path);
    // A state that began after the moment shows that the log no longer reaches back to it.
    const isKnown = 'change' in moment || files.every((file) => file.updatedAt * 1000 <= lastMsOf(moment));
    const changedInThatSecond = newestFirst.length < later.length + ofThatSecond.length;
    return files.length > 0 && isKnown ? { files, changes, changedInThatSecond } : undefined;
  }
  // The second in which a file was deleted or renamed names that file, unless another had taken its place.
  const left = ofThatSecond.findIndex((change) => leaves(change, hashes));
  return before(later) ?? (left < 0 ? undefined : before([...later, ...ofThatSecond.slice(0, left + 1)]));
}
