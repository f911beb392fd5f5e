import { sourceChanged } from '../../client/files/content.ts';
import type { Problem } from '../../client/files/tree.ts';
import type { FileVersion, Folder } from '../../client/index.ts';
import type { Lane, Schedule } from '../../client/transfer/schedule.ts';
import type { Disk } from '../../disk/disk.ts';
import { Changed } from '../../disk/errors.ts';
import { type FoundFile, withContent } from '../../disk/stamps.ts';
import { attempt } from '../terminal/problems.ts';
import { transferWithProgress } from './metered.ts';

export type Outcome = 'added' | 'replaced' | 'unchanged';

/** What became of the files of a `put` or a `get`. */
export interface Tally extends Record<Outcome, string[]> {
  bytes: number;
  failed: Problem[];
  /** What was done, and may not have been meant. */
  warnings?: Problem[];
}

export type Transfer<File> = (file: File, lane: Lane) => Promise<Outcome>;

interface Work<File> extends Omit<Schedule<File>, 'transfer'> {
  transfer: Transfer<File>;
  /** What the line of progress calls it. */
  activity?: string;
}

/** Runs the transfers under a line of progress. One that fails is noted, and the others go on. */
export async function tallyTransfers<File extends { path: string }>(
  folder: Folder,
  files: readonly File[],
  { transfer, activity = 'Copying', ...schedule }: Work<File>,
): Promise<Tally> {
  const tally: Tally = { added: [], replaced: [], unchanged: [], bytes: 0, failed: [] };
  await transferWithProgress(activity, folder, files, {
    ...schedule,
    transfer: (file, lane) =>
      attempt(tally.failed, file.path, async () => {
        const outcome = await transfer(file, lane).catch((error: unknown) => {
          throw error instanceof Changed ? sourceChanged() : error;
        });
        tally[outcome].push(file.path);
        if (outcome !== 'unchanged') tally.bytes += schedule.sizeOf(file);
      }),
  });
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
