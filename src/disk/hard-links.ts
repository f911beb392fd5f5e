import type { Disk } from './disk.ts';
import { sameContent } from './stamps.ts';
import type { LocalFile, Stat } from './tree.ts';

/** By inode, the files that have more than one name in the tree. */
export type HardLinks = Map<bigint, Set<LocalFile>>;

export function hardLinksAmong(files: Iterable<LocalFile>): HardLinks {
  const links: HardLinks = new Map();
  for (const [inode, names] of Map.groupBy(files, ({ stat }) => stat.inode)) {
    // A disk without inode numbers gives 0 for all.
    if (inode !== 0n && names.length > 1) links.set(inode, new Set(names));
  }
  return links;
}

export const LINK_BROKEN = 'it was a hard link, and its other names keep the old content';

/** Moving or deleting one hard link updates the ctime of all. This keeps the others from looking edited. */
export function refreshOtherNames(disk: Disk, links: HardLinks, gone: LocalFile): void {
  const others = links.get(gone.stat.inode);
  if (!others) return;
  others.delete(gone);
  // The links share an inode, so one `stat` is enough for all.
  let now: Stat | undefined;
  for (const other of others) {
    if (!sameContent(other.stat, now)) now = disk.stat(other.diskPath);
    if (sameContent(other.stat, now)) other.stat = now;
  }
}
