import { sourceChanged } from '../../client/folder/content.ts';
import type { FileVersion, Folder } from '../../client/index.ts';
import { type Lane, type Schedule, transferAll } from '../../client/transfer/schedule.ts';
import type { Problem } from '../../client/tree/tree.ts';
import type { Disk } from '../../disk/disk.ts';
import { Changed } from '../../disk/errors.ts';
import { type FoundFile, withContent } from '../../disk/stamps.ts';
import { attempt } from '../problems.ts';
import { withProgress } from '../terminal/progress.ts';

export type Outcome = 'added' | 'replaced' | 'unchanged';

/** What became of the files of a `put` or a `get`. */
export interface Tally extends Record<Outcome, string[]> {
  bytes: number;
  failed: Problem[];
}

/** Handles one file, telling `onProgress` how many of its bytes are done. */
export type Transfer<File> = (
  file: File,
  lane: Lane,
  onProgress: (bytes: number) => void,
) => Promise<Outcome>;

/** What a file weighs on the bar beside its bytes, so that many small ones move it too. */
const FILE_WEIGHT = 64 * 1024;

/** Runs the transfers under a progress bar. One that fails is noted, and the others go on. */
export function tallyTransfers<File extends { path: string }>(
  folder: Folder,
  files: readonly File[],
  { transfer, ...schedule }: Omit<Schedule<File>, 'transfer'> & { transfer: Transfer<File> },
): Promise<Tally> {
  const total = files.reduce((sum, file) => sum + schedule.sizeOf(file) + FILE_WEIGHT, 0);
  return withProgress(`0 of ${files.length} files`, total, async (advance) => {
    const tally: Tally = { added: [], replaced: [], unchanged: [], bytes: 0, failed: [] };
    let ended = 0;
    async function run(file: File, lane: Lane): Promise<void> {
      const size = schedule.sizeOf(file);
      let shown = 0;
      await attempt(tally.failed, file.path, async () => {
        const outcome = await transfer(file, lane, (bytes) => {
          advance(bytes - shown);
          shown = bytes;
        }).catch((error: unknown) => {
          throw error instanceof Changed ? sourceChanged() : error;
        });
        tally[outcome].push(file.path);
        if (outcome !== 'unchanged') tally.bytes += size;
      });
      ended++;
      advance(size - shown + FILE_WEIGHT, `${ended} of ${files.length} files`);
    }
    await transferAll(folder, files, { ...schedule, transfer: run });
    return tally;
  });
}

/** Whether a file on the disk has the content of a stored one. Times are not trusted to tell. */
export const hasSameContent = async (
  folder: Folder,
  disk: Disk,
  file: FoundFile,
  stored: FileVersion,
): Promise<boolean> =>
  file.stat.size === stored.size && (await withContent(disk, file, folder.saltedHash)) === stored.saltedHash;
