import type { Attributes } from '../client/index.ts';
import type { Disk } from './disk.ts';
import { succeeds } from './errors.ts';
import { STATE_DIRECTORY } from './paths.ts';
import type { Stat } from './tree.ts';

const MILLISECOND = 1_000_000n;

/** The errors from setting a mode or time on a disk that does not support it, or on another user's file. */
export const CANNOT_HOLD = ['EPERM', 'EACCES', 'ENOTSUP', 'ENOSYS', 'EINVAL', 'EOVERFLOW'];

/** Windows has no permission bits. The modes that Node reports there are synthetic. */
export const platformHasModes = (): boolean => process.platform !== 'win32';

export function attributesOf({ modified, mode }: Stat): Attributes {
  // Division rounds a time before 1970 up.
  const modifiedMs = Number(modified / MILLISECOND) - Number(modified % MILLISECOND < 0n);
  return platformHasModes() ? { modifiedMs, mode } : { modifiedMs };
}

/** Whether the disk's time `held` matches `given`, allowing for disks that store only even seconds. */
export function isSameTime(held: number, given: number): boolean {
  return Math.abs(held - given) <= (held % 1000 === 0 && given % 1000 !== 0 ? 1999 : 0);
}

export function hasAttributes(stat: Stat, { modifiedMs, mode }: Attributes): boolean {
  const own = attributesOf(stat);
  return isSameTime(own.modifiedMs, modifiedMs) && (own.mode ?? mode) === (mode ?? own.mode);
}

/** Whether the disk stores modes; FAT and many network drives do not. It is tested on the private state directory. */
export function holdsModes(disk: Disk, mayWrite: boolean): boolean {
  const isPrivate = (): boolean => (disk.stat(STATE_DIRECTORY)?.mode ?? 0o700) === 0o700;
  if (isPrivate()) return true;
  return (
    mayWrite && succeeds(() => disk.setMode(STATE_DIRECTORY, 0o700), ...CANNOT_HOLD, 'EISDIR') && isPrivate()
  );
}

/** Sets those attributes of a file that its disk supports. Only a new `stat` shows which were set. */
export function applyAttributes(
  disk: Disk,
  diskPath: string,
  { modifiedMs, mode }: Partial<Attributes>,
): void {
  if (mode !== undefined) succeeds(() => disk.setMode(diskPath, mode), ...CANNOT_HOLD);
  if (modifiedMs === undefined) return;
  succeeds(() => disk.setModified(diskPath, BigInt(modifiedMs) * MILLISECOND), ...CANNOT_HOLD);
}
