import { joinPaths, leafOf, parentOf } from '../protocol/directories.ts';
import { pathProblem } from '../protocol/paths.ts';
import { FileProblem } from './errors.ts';
import { nodeDisk } from './node-disk.ts';
import { OWN, ownPlaceAt } from './own-places.ts';
import { isLiveJournal } from './sqlite.ts';
import { type FoundFile, findFile } from './stamps.ts';
import type { Stat } from './tree.ts';
import { ensureDirectory, type Writer } from './writer.ts';

// A writer for a directory that has not been scanned. It examines only the paths that are written to.

export const writerOn = (root: string): Writer => ({
  disk: nodeDisk(root),
  conflictTag: '',
  directories: new Map(),
  hashes: new Map(),
  touched: new Set(),
  hardLinks: new Map(),
  isOneOff: true,
});

const KINDS: Record<Stat['kind'], string> = {
  file: 'a file',
  directory: 'a directory',
  symlink: 'a symbolic link',
  special: 'a special file',
};

/** The disk's spelling of `path`, if it exists. NFD is tried too, so that an NFD name gets no NFC duplicate. */
function spellingOf(writer: Writer, path: string, kind: 'file' | 'directory'): string | undefined {
  if (ownPlaceAt(writer.disk, path) !== undefined) throw new FileProblem(OWN);
  const parent = makeDirectory(writer, parentOf(path));
  for (const leaf of new Set([leafOf(path), leafOf(path).normalize('NFD')])) {
    const found = writer.disk.stat(joinPaths(parent, leaf))?.kind;
    if (found === kind) return joinPaths(parent, leaf);
    if (found) throw new FileProblem(`${path} is ${KINDS[found]} here; move it out of the way`);
  }
  return undefined;
}

/** Creates a directory level by level, so that no symlink can lead out of the root. Gives the disk's spelling. */
export function makeDirectory(writer: Writer, path: string): string {
  if (path === '') return '';
  const known = writer.directories.get(path) ?? spellingOf(writer, path, 'directory');
  if (known === undefined) return ensureDirectory(writer, path);
  writer.directories.set(path, known);
  return known;
}

/** Makes the directories above `path`, and gives the regular file that is there. Anything else is refused. */
export function fileAt(writer: Writer, path: string): FoundFile | undefined {
  const diskPath = spellingOf(writer, path, 'file');
  if (diskPath === undefined) return undefined;
  if (isLiveJournal(writer.disk, diskPath))
    throw new FileProblem('it is the journal of a SQLite database in use');
  return findFile(writer.disk, path, diskPath);
}

/** Throws unless this disk can hold `path`. Every path from the server is checked here first. */
export function writable({ disk }: Writer, path: string): string {
  const problem = pathProblem(path) ?? disk.problemWith(path);
  if (problem) throw new FileProblem(`it cannot be written here (${problem}); rename it with \`mv\``);
  return path;
}
