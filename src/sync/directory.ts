import fs from 'node:fs';
import { join, resolve } from 'node:path';
import type { Disk } from '../disk/disk.ts';
import { reasonOf, succeeds, throwIfFull } from '../disk/errors.ts';
import { nodeDisk } from '../disk/node-disk.ts';
import { isInOwnPlace, OWN } from '../disk/own-places.ts';
import { STATE_DIRECTORY } from '../disk/paths.ts';
import { SyncError } from './errors.ts';
import { acquireLock, type Lock } from './lock.ts';

export interface SyncDirectory extends Lock {
  /** An absolute path with no symbolic links. */
  root: string;
  disk: Disk;
}

const NO_LOCK: Lock = { assertHeld() {}, release() {} };

/** Creates the directory if needed, and locks it. A dry run does neither, and treats a missing one as empty. */
export async function openDirectory(path: string, dryRun: boolean): Promise<SyncDirectory> {
  if (isInOwnPlace(path)) throw new SyncError('bad_directory', `Cannot sync ${path}: ${OWN}.`);
  try {
    if (!fs.existsSync(path)) {
      if (dryRun)
        return { root: resolve(path), disk: { ...nodeDisk(resolve(path)), list: () => [] }, ...NO_LOCK };
      fs.mkdirSync(path, { recursive: true });
    }
    const root = fs.realpathSync.native(path);
    if (!fs.statSync(root).isDirectory()) throw new SyncError('bad_directory', `${path} is not a directory.`);

    const stateDirectory = join(root, STATE_DIRECTORY);
    if (!dryRun) succeeds(() => fs.mkdirSync(stateDirectory, 0o700), 'EEXIST');
    if (fs.lstatSync(stateDirectory, { throwIfNoEntry: false })?.isDirectory() === false) {
      throw new SyncError('bad_directory', `${stateDirectory} must be a directory, and not a link to one.`);
    }
    const disk = nodeDisk(root);
    const lock = dryRun ? NO_LOCK : await acquireLock(stateDirectory);
    return { root, disk, ...lock };
  } catch (error) {
    throwIfFull(error);
    throw new SyncError('bad_directory', `Cannot sync ${path}: ${reasonOf(error)}.`);
  }
}
