import type { LocalFile } from '../trees.ts';
import type { Disk } from './disk.ts';
import { sameContent } from './stamps.ts';

/** A disk without inode numbers gives 0 for all. */
export function hardLinksAmong(files: Iterable<LocalFile>): Map<bigint, LocalFile[]> {
  const byInode = Map.groupBy(files, ({ stat }) => stat.inode);
  return new Map([...byInode].filter(([inode, names]) => inode !== 0n && names.length > 1));
}

/** Moving or deleting one name of a file moves the change time of all. To the others, that is no edit. */
export function refreshOtherNames(disk: Disk, names: LocalFile[], touched: LocalFile): void {
  for (const other of names) {
    if (other === touched) continue;
    const now = disk.stat(other.diskPath);
    if (sameContent(other.stat, now)) other.stat = now;
  }
}
