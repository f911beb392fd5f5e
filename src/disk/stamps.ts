import type { ContentSource } from '../client/index.ts';
import { leafOf } from '../protocol/directories.ts';
import type { Disk } from './disk.ts';
import { Changed } from './errors.ts';
import type { LocalFile, Stat } from './tree.ts';

// A file is read again only when its stamp (see `stampOf`) changes. But timestamps are coarse: a second write in the
// same clock tick leaves the stamp as it was. So a hash is cached only under a stamp whose tick has ended. A scan
// waits for that, and a download is dated one tick earlier.

export type FoundFile = Omit<LocalFile, 'hash'>;

const MILLISECOND = 1_000_000n;
const SECOND = 1000n * MILLISECOND;
/** The timestamp resolution of FAT, which is the coarsest in use. */
const LONGEST_TICK = 2n * SECOND;

const isCoarse = (time: bigint): boolean => time % SECOND === 0n;

/** Includes the birth time, because a new file often gets the inode of one that was just deleted. */
export const identityOf = (stat: Stat): string => `${stat.inode}.${stat.born}`;

/**
 * The key under which a file's hash is cached. It leaves out the directory, so that renaming one causes no reads,
 * unless the disk has no inode numbers. The ctime reveals an edit that restores the modification time.
 */
export const stampOf = ({ path, stat }: FoundFile): string =>
  `${stat.inode}.${stat.size}.${stat.modified}.${stat.changed}/${stat.inode ? leafOf(path) : path}`;

/** Ignores the ctime, so that it also works for a file that we have just renamed. */
export const sameContent = (before: Stat, now: Stat | undefined): now is Stat =>
  now?.inode === before.inode && now.size === before.size && now.modified === before.modified;

export function assertUntouched(disk: Disk, { diskPath, stat }: FoundFile): void {
  const now = disk.stat(diskPath);
  if (!sameContent(stat, now) || now.changed !== stat.changed) throw new Changed();
}

/** Gives the file's content to `use`. A read throws `Changed` if the file may differ from what the scan saw. */
export async function withContent<Result>(
  disk: Disk,
  file: FoundFile,
  use: (content: ContentSource) => Promise<Result>,
): Promise<Result> {
  const opened = disk.open(file.diskPath, file.stat.inode);
  try {
    return await use({
      size: file.stat.size,
      async read(offset, length) {
        const bytes = await opened.read(offset, length);
        assertUntouched(disk, file);
        if (bytes.length !== length) throw new Changed();
        return bytes;
      },
    });
  } finally {
    opened.close();
  }
}

export const readWhole = (disk: Disk, file: FoundFile): Promise<Buffer> =>
  withContent(disk, file, async (content) => Buffer.from(await content.read(0, content.size)));

/** The regular file at a path, if there is one. */
export function findFile(disk: Disk, path: string, diskPath = path): FoundFile | undefined {
  const stat = disk.stat(diskPath);
  return stat?.kind === 'file' ? { path, diskPath, stat, identity: identityOf(stat) } : undefined;
}

/** Waits until any further write to these files would change their stamps. Usually no wait is needed. */
export async function waitForClockTick(disk: Disk, files: FoundFile[]): Promise<void> {
  let times = files.flatMap(({ stat }) => [stat.modified, stat.changed]);
  for (let pause = 1; times.length > 0 && pause <= 4096; pause *= 2) {
    const now = disk.clock();
    // A time far ahead of the clock was set by hand, and no write now would repeat it.
    times = times.filter(
      (time) => time <= now + LONGEST_TICK && (isCoarse(time) ? time + LONGEST_TICK > now : time >= now),
    );
    if (times.length > 0) await disk.pause(pause);
  }
}

export const oneTickBefore = (time: bigint): bigint => time - (isCoarse(time) ? LONGEST_TICK : MILLISECOND);

/** Whether no write from `now` on would get the timestamp `time`, within the period that `waitForClockTick` checks. */
export const isInAnotherTick = (time: bigint, now: bigint): boolean =>
  time < now || time > now + LONGEST_TICK;
