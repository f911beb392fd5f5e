import { joinPaths, leafOf, parentOf } from '../protocol/directories.ts';
import type { Disk } from './disk.ts';
import { Changed, succeeds, systemCode } from './errors.ts';
import { conflictPath, temporaryName } from './paths.ts';
import { assertUntouched, type FoundFile, sameContent } from './stamps.ts';

// No system call deletes or replaces a file only if it is unchanged. So a file is first moved into a temporary
// directory beside it, where nobody else writes, and is checked there. It keeps its name, so after a crash its
// location shows where it belongs, even if the sync state is lost too.

export const temporaryBeside = (diskPath: string, kind: 'part' | 'aside' | 'get'): string =>
  joinPaths(parentOf(diskPath), temporaryName(kind));

export const isTemporary = (name: string): boolean => /^\.hcfs-(part|aside)-[0-9a-f]{16}$/.test(name);

const NO_HARD_LINKS = ['EPERM', 'ENOTSUP', 'ENOSYS', 'EMLINK', 'EISDIR'];

/** Renames one of our temporary files, unless the name is taken. Says whether it did. */
export function renameIfFree(disk: Disk, from: string, to: string): boolean {
  try {
    if (!succeeds(() => disk.link(from, to), 'EEXIST')) return false;
  } catch (error) {
    if (!NO_HARD_LINKS.includes(systemCode(error) ?? '')) throw error;
    if (disk.stat(to)) return false;
    disk.rename(from, to);
    return true;
  }
  disk.unlink(from);
  return true;
}

/**
 * Moves a file aside, and passes it to `dispose` if it is still what the scan saw. If `dispose` does not unlink or
 * rename it, the file is put back.
 */
export function withFileAside(disk: Disk, file: FoundFile, tag: string, dispose: (at: string) => void): void {
  assertUntouched(disk, file);
  const asideDirectory = temporaryBeside(file.diskPath, 'aside');
  const aside = joinPaths(asideDirectory, leafOf(file.diskPath));
  disk.makeDirectory(asideDirectory);
  try {
    disk.rename(file.diskPath, aside);
    if (!sameContent(file.stat, disk.stat(aside))) throw new Changed();
    dispose(aside);
  } finally {
    putBack(disk, asideDirectory, tag);
  }
}

function putBack(disk: Disk, asideDirectory: string, tag: string): void {
  for (const name of disk.list(asideDirectory)) {
    const aside = joinPaths(asideDirectory, name);
    const home = joinPaths(parentOf(asideDirectory), name);
    const isTaken = (path: string): boolean => {
      const [own, occupant] = [disk.stat(aside), disk.stat(path)];
      // A crash between the link and the unlink has left the file with both names.
      if (own?.inode && own.inode === occupant?.inode && sameContent(own, occupant)) {
        disk.unlink(aside);
        return false;
      }
      // A directory may have replaced the file just before it was moved aside, and cannot be hard-linked.
      if (own?.kind !== 'directory') return !renameIfFree(disk, aside, path);
      if (occupant) return true;
      disk.rename(aside, path);
      return false;
    };
    if (isTaken(home)) conflictPath(home, tag, isTaken);
  }
  disk.removeDirectory(asideDirectory);
}

/** Drops a half-written download, or puts back a file that was set aside. */
export function recoverLeftover(disk: Disk, diskPath: string, tag: string): void {
  if (disk.stat(diskPath)?.kind === 'directory') putBack(disk, diskPath, tag);
  else if (leafOf(diskPath).startsWith('.hcfs-part-')) disk.unlink(diskPath);
}
