import type { Attributes } from '../client/crypto/attributes.ts';
import type { Disk } from './disk.ts';
import { succeeds } from './errors.ts';
import { STATE_DIRECTORY } from './paths.ts';
import type { Stat } from './tree.ts';

const MILLISECOND = 1_000_000n;

/** How a disk without permissions or times refuses them, and how any does for another user's file. */
export const CANNOT_HOLD = ['EPERM', 'EACCES', 'ENOTSUP', 'ENOSYS', 'EINVAL', 'EOVERFLOW'];

/** Windows makes its modes up. */
export const hasOwnModes = (): boolean => process.platform !== 'win32';

export function attributesOf({ modified, mode }: Stat): Attributes {
  // Division rounds a time before 1970 up.
  const modifiedMs = Number(modified / MILLISECOND) - Number(modified % MILLISECOND < 0n);
  return hasOwnModes() ? { modifiedMs, mode } : { modifiedMs };
}

/** Whether `held` is the time `given`, as far as a disk that keeps only even seconds can tell. */
export function isSameTime(held: number, given: number): boolean {
  return Math.abs(held - given) <= (held % 1000 === 0 && given % 1000 !== 0 ? 1999 : 0);
}

export function hasAttributes(stat: Stat, { modifiedMs, mode }: Attributes): boolean {
  const own = attributesOf(stat);
  return isSameTime(own.modifiedMs, modifiedMs) && (own.mode ?? mode) === (mode ?? own.mode);
}

/** FAT and many network drives make modes up. That shows on the state directory, which is made private. */
export function holdsModes(disk: Disk, mayWrite: boolean): boolean {
  const isPrivate = (): boolean => (disk.stat(STATE_DIRECTORY)?.mode ?? 0o700) === 0o700;
  if (isPrivate()) return true;
  return (
    mayWrite && succeeds(() => disk.setMode(STATE_DIRECTORY, 0o700), ...CANNOT_HOLD, 'EISDIR') && isPrivate()
  );
}

/** Gives a file as much of the attributes as its disk holds. Only a new `stat` tells how much that was. */
export function applyAttributes(
  disk: Disk,
  diskPath: string,
  { modifiedMs, mode }: Partial<Attributes>,
): void {
  if (mode !== undefined) succeeds(() => disk.setMode(diskPath, mode), ...CANNOT_HOLD);
  if (modifiedMs === undefined) return;
  succeeds(() => disk.setModified(diskPath, BigInt(modifiedMs) * MILLISECOND), ...CANNOT_HOLD);
}
