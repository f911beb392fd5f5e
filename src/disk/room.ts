import { parentOf } from '../protocol/directories.ts';
import type { Disk } from './disk.ts';
import { FileProblem } from './errors.ts';

/** By disk, the writes that are under way and their sizes. */
const writing = new WeakMap<Disk, Map<Promise<unknown>, number>>();

/** Gives the free space where `path` goes, unless `bytes` do not fit in it. */
export function requireRoom(disk: Disk, path: string, bytes: number): number {
  const room = disk.room(parentOf(path));
  // It names no free space: that changes, and a watch repeats only what is new.
  if (bytes > room) throw new FileProblem(`there is no room on the disk for its ${bytes} bytes`);
  return room;
}

/** Calls `write` only if `bytes` more fit. A file that fits only by itself waits for the others being written. */
export async function withRoom<Result>(
  disk: Disk,
  path: string,
  bytes: number,
  write: () => Promise<Result>,
): Promise<Result> {
  const others = writing.get(disk) ?? new Map<Promise<unknown>, number>();
  writing.set(disk, others);
  for (;;) {
    const room = requireRoom(disk, path, bytes);
    if ([...others.values()].reduce((sum, each) => sum + each, bytes) <= room) break;
    await Promise.race(others.keys()).catch(() => {});
  }
  const written: Promise<Result> = write().finally(() => others.delete(written));
  others.set(written, bytes);
  return written;
}
