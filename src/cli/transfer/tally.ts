import type { FileVersion, Folder, Problem } from '../../client/index.ts';
import { failsEveryFile, sourceChanged } from '../../client/internal.ts';
import type { Disk } from '../../disk/disk.ts';
import { Changed } from '../../disk/errors.ts';
import { type FoundFile, withContent } from '../../disk/stamps.ts';
import { describeFailure } from '../base/failure.ts';
import { withMeters } from '../terminal/meter.ts';

type Outcome = 'added' | 'replaced' | 'unchanged';

/** What became of the files of a `put` or a `get`. */
export interface Tally extends Record<Outcome, string[]> {
  bytes: number;
  failed: Problem[];
  /** What was done, and may not have been meant. */
  warnings?: Problem[];
}

/** Enters one file in the tally and in the line of progress. */
export interface Tracker {
  onProgress(bytes: number): void;
  record(outcome: Outcome): void;
  /** Notes the failure, or throws it on if every other file would fail alike. */
  onError(error: unknown): void;
}

/** Runs `work`, which transfers files of these sizes, under a line of progress. */
export async function tallyTransfers(
  activity: string,
  sizes: number[],
  work: (track: (path: string, size: number) => Tracker) => Promise<void>,
): Promise<Tally> {
  const tally: Tally = { added: [], replaced: [], unchanged: [], bytes: 0, failed: [] };
  await withMeters(activity, sizes, (start) =>
    work((path, size) => {
      const { reach, end } = start(size);
      return {
        onProgress: reach,
        record(outcome) {
          end();
          tally[outcome].push(path);
          if (outcome !== 'unchanged') tally.bytes += size;
        },
        onError(error) {
          end();
          if (failsEveryFile(error)) throw error;
          const message = describeFailure(error instanceof Changed ? sourceChanged() : error);
          tally.failed.push({ path, message });
        },
      };
    }),
  );
  return tally;
}

/** Whether a file on the disk has the content of a stored one. Times are not trusted to tell. */
export const hasSameContent = async (
  folder: Folder,
  disk: Disk,
  file: FoundFile,
  stored: FileVersion,
): Promise<boolean> =>
  file.stat.size === stored.size && (await withContent(disk, file, folder.saltedHash)) === stored.saltedHash;
