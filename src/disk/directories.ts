import { isWithin, joinPaths, leafOf, parentOf } from '../protocol/directories.ts';
import { FileProblem, InTheWay, succeeds } from './errors.ts';
import { sweepLitter } from './litter.ts';
import { OWN } from './own-places.ts';
import { IN_USE, isLiveJournal } from './sqlite.ts';
import type { FoundFile } from './stamps.ts';
import type { LocalFile } from './tree.ts';
import { assertNoLinkAbove, ensureDirectory, type Writer } from './writer.ts';

/** Renaming a directory also moves what sync leaves out. Our own files and open databases must not move. */
function assertMovable({ disk, directories }: Writer, from: string, to: string): void {
  if (disk.ownPlaces.some((place) => isWithin(place, from) || isWithin(place, to)))
    throw new FileProblem(OWN);
  for (const [path, diskPath] of directories) {
    if (!isWithin(path, from) || !disk.stat(diskPath)) continue;
    if (disk.list(diskPath).some((name) => isLiveJournal(disk, joinPaths(diskPath, name)))) {
      throw new FileProblem(IN_USE);
    }
  }
}

/** Renames a directory. Returns a function that maps a file that was in it to its new location. */
export function moveDirectory(writer: Writer, from: string, to: string): (file: LocalFile) => LocalFile {
  const { disk, directories } = writer;
  assertMovable(writer, from, to);
  const source = directories.get(from) ?? from;
  const target = joinPaths(ensureDirectory(writer, parentOf(to)), leafOf(to));
  assertNoLinkAbove(disk, joinPaths(source, 'any'));
  // On a case-insensitive disk, a rename that changes only the case finds the source itself at the target.
  const occupant = disk.stat(target);
  if (occupant && occupant.inode !== disk.stat(source)?.inode) throw new InTheWay(to);
  disk.rename(source, target);
  writer.touched.add(parentOf(source)).add(parentOf(target));

  for (const [path, diskPath] of [...directories]) {
    if (path !== from && !path.startsWith(`${from}/`)) continue;
    directories.delete(path);
    directories.set(to + path.slice(from.length), target + diskPath.slice(source.length));
  }
  return (file) => ({
    ...file,
    path: to + file.path.slice(from.length),
    diskPath: target + file.diskPath.slice(source.length),
  });
}

/** Removes a directory that is empty or holds only `litter`, and says whether it did. */
export function removeDirectory(writer: Writer, path: string, litter?: FoundFile[]): boolean {
  const diskPath = writer.directories.get(path);
  if (diskPath === undefined || !writer.disk.stat(diskPath)) return false;
  assertNoLinkAbove(writer.disk, diskPath);
  if (litter) sweepLitter(writer.disk, diskPath, litter);
  if (!succeeds(() => writer.disk.removeDirectory(diskPath), 'ENOTEMPTY', 'EEXIST', 'ENOTDIR')) return false;
  writer.directories.delete(path);
  writer.touched.add(parentOf(diskPath));
  return true;
}
