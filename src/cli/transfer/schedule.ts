import { CHUNK_BYTES } from '../../client/folder/session.ts';
import type { FileVersion, Folder } from '../../client/index.ts';
import { inParallel } from '../../client/pool.ts';
import type { Problem } from '../../client/tree/tree.ts';
import { withFileSource } from '../local/file-source.ts';
import { attempt } from '../problems.ts';
import { withProgress } from '../terminal/progress.ts';

export interface Transferred {
  transferred: number;
  unchanged: number;
  bytes: number;
  failed: Problem[];
}

/** Handles one file, telling `onProgress` how many of its bytes are done. */
export type Transfer<File> = (
  file: File,
  onProgress: (bytes: number) => void,
) => Promise<'transferred' | 'unchanged'>;

const PARALLEL_FILES = 8;
/** What a file weighs on the bar beside its bytes, so that many small ones move it too. */
const FILE_WEIGHT = 64 * 1024;

/**
 * Transfers small files several at a time. A large one goes alone, as it sends its chunks in parallel, so
 * memory stays the same for any tree. So does each file for which `goesAlone` holds.
 */
export function transferAll<File extends { path: string; size: number }>(
  files: readonly File[],
  transfer: Transfer<File>,
  goesAlone: (file: File) => boolean = () => false,
): Promise<Transferred> {
  const total = files.reduce((sum, file) => sum + file.size + FILE_WEIGHT, 0);
  return withProgress(`0 of ${files.length} files`, total, async (advance) => {
    const result: Transferred = { transferred: 0, unchanged: 0, bytes: 0, failed: [] };
    let ended = 0;
    async function run(file: File): Promise<void> {
      let shown = 0;
      await attempt(result.failed, file.path, async () => {
        const outcome = await transfer(file, (bytes) => {
          advance(bytes - shown);
          shown = bytes;
        });
        result[outcome]++;
        if (outcome === 'transferred') result.bytes += file.size;
      });
      ended++;
      advance(file.size - shown + FILE_WEIGHT, `${ended} of ${files.length} files`);
    }
    const { alone = [], together = [] } = Object.groupBy(files, (file) =>
      file.size > CHUNK_BYTES || goesAlone(file) ? 'alone' : 'together',
    );
    await inParallel(together, PARALLEL_FILES, run);
    await inParallel(alone, 1, run);
    return result;
  });
}

/** Whether a file on the disk has the content of a stored one. Times are not trusted to tell. */
export function hasSameContent(folder: Folder, diskPath: string, stored: FileVersion): Promise<boolean> {
  return withFileSource(
    diskPath,
    async (source) => source.size === stored.size && (await folder.saltedHash(source)) === stored.saltedHash,
  );
}
