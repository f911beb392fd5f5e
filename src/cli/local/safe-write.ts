import { rmSync, type Stats } from 'node:fs';
import { lstat, mkdir, open, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { temporaryName } from '../../disk/paths.ts';
import { platformProblem } from '../../disk/platform-names.ts';
import { pathProblem } from '../../protocol/paths.ts';
import { codeOf, Failure } from '../failure.ts';

function segmentsOf(root: string, path: string): string[] {
  const problem = pathProblem(path) ?? platformProblem(process.platform, root, path);
  if (problem) throw new Failure(`it cannot be written here (${problem}); rename it with \`mv\``);
  return path.split('/');
}

function inTheWay(diskPath: string, stats: Stats): Failure {
  const kind = stats.isSymbolicLink() ? 'a symbolic link' : stats.isDirectory() ? 'a directory' : 'a file';
  return new Failure(`${diskPath} is ${kind}; move it out of the way`);
}

/** Where `name` is in a directory. A disk that has only its NFD spelling must not get a second one. */
async function entryIn(directory: string, name: string): Promise<string> {
  const [composed, decomposed] = [join(directory, name), join(directory, name.normalize('NFD'))];
  const exists = (diskPath: string): Promise<boolean> => lstat(diskPath).then(Boolean, () => false);
  return composed !== decomposed && !(await exists(composed)) && (await exists(decomposed))
    ? decomposed
    : composed;
}

/** Makes the directory `path` under `root`, a level at a time, so that no link can lead out of `root`. */
export async function makeDirectoryWithin(root: string, path: string): Promise<string> {
  let diskPath = root;
  for (const name of path === '' ? [] : segmentsOf(root, path)) {
    diskPath = await entryIn(diskPath, name);
    await mkdir(diskPath).catch((error: unknown) => {
      if (codeOf(error) !== 'EEXIST') throw error;
    });
    const stats = await lstat(diskPath);
    if (!stats.isDirectory()) throw inTheWay(diskPath, stats);
  }
  return diskPath;
}

/** Where the file `path` goes under `root`, with the directories above it made. */
export async function placeWithin(root: string, path: string): Promise<string> {
  const segments = segmentsOf(root, path);
  const leaf = segments.pop() ?? '';
  return entryIn(await makeDirectoryWithin(root, segments.join('/')), leaf);
}

/** The regular file at `diskPath`, or undefined if nothing is there. Anything else is refused. */
export async function existingFile(diskPath: string): Promise<Stats | undefined> {
  const stats = await lstat(diskPath).catch((error: unknown) => {
    if (codeOf(error) !== 'ENOENT') throw error;
    return undefined;
  });
  if (stats && !stats.isFile()) throw inTheWay(diskPath, stats);
  return stats;
}

const unfinished = new Set<string>();
process.on('exit', () => {
  for (const temporary of unfinished) rmSync(temporary, { force: true });
});

/** The file gets its name only once `content` has ended without an error and is on the disk. */
export async function writeWhole(
  diskPath: string,
  content: AsyncIterable<Uint8Array>,
  mode?: number,
): Promise<void> {
  const temporary = join(dirname(diskPath), temporaryName('get'));
  unfinished.add(temporary);
  try {
    const handle = await open(temporary, 'wx', mode);
    try {
      // The mode given to open has passed through the umask.
      if (mode !== undefined) await handle.chmod(mode);
      await writeFile(handle, content);
      await handle.sync();
    } finally {
      await handle.close();
    }
    await rename(temporary, diskPath);
  } catch (error) {
    await rm(temporary, { force: true });
    throw error;
  } finally {
    unfinished.delete(temporary);
  }
}
