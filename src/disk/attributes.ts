import type { Attributes } from '../client/crypto/attributes.ts';
import type { Disk } from './disk.ts';
import { succeeds } from './errors.ts';
import type { Stat } from './tree.ts';

const MILLISECOND = 1_000_000n;

/** How a disk without permissions or times refuses them, and how any does for another user's file. */
const CANNOT_HOLD = ['EPERM', 'EACCES', 'ENOTSUP', 'ENOSYS', 'EINVAL', 'EOVERFLOW'];

export function attributesOf({ modified, mode }: Stat): Attributes {
  // Division rounds a time before 1970 up.
  const modifiedMs = Number(modified / MILLISECOND) - Number(modified % MILLISECOND < 0n);
  // Windows makes its modes up.
  return process.platform === 'win32' ? { modifiedMs } : { modifiedMs, mode };
}

/** Whether a file has these attributes, as far as a disk that keeps only even seconds can tell. */
export function hasAttributes(stat: Stat, { modifiedMs, mode }: Attributes): boolean {
  const own = attributesOf(stat);
  const slack = own.modifiedMs % 1000 === 0 && modifiedMs % 1000 !== 0 ? 1999 : 0;
  return Math.abs(own.modifiedMs - modifiedMs) <= slack && (own.mode ?? mode) === (mode ?? own.mode);
}

/** Gives a file as much of the attributes as its disk holds. Only a new `stat` tells how much that was. */
export function applyAttributes(disk: Disk, diskPath: string, { modifiedMs, mode }: Attributes): void {
  if (mode !== undefined) succeeds(() => disk.setMode(diskPath, mode), ...CANNOT_HOLD);
  succeeds(() => disk.setModified(diskPath, BigInt(modifiedMs) * MILLISECOND), ...CANNOT_HOLD);
}
