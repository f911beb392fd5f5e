import { joinPaths, leafOf, parentOf } from '../client/tree/paths.ts';
import { InTheWay, succeeds } from './errors.ts';
import { sweepLitter } from './litter.ts';
import type { FoundFile } from './stamps.ts';
import type { LocalFile } from './tree.ts';
import { assertNoLinkAbove, ensureDirectory, type Writer } from './writer.ts';

/** Renames a directory, and returns how to find a file that was in it. */
export function moveDirectory(writer: Writer, from: string, to: string): (file: LocalFile) => LocalFile {
  const { disk, directories } = writer;
  const source = directories.get(from) ?? from;
  const target = joinPaths(ensureDirectory(writer, parentOf(to)), leafOf(to));
  assertNoLinkAbove(disk, joinPaths(source, 'any'));
  // On a disk that folds case, a change of case finds the directory itself there.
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

/** Removes a directory if it is empty but for `litter`, and says whether it did. */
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
