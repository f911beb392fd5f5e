import type { Disk } from '../../disk/disk.ts';
import { succeeds } from '../../disk/errors.ts';
import { STATE_DIRECTORY } from '../../disk/paths.ts';
import type { Checkpoints } from '../../disk/upload.ts';
import { joinPaths } from '../../protocol/directories.ts';
import { pathHash } from '../../protocol/paths.ts';
import { type Format, loadOwnFile, pathOf, saveOwnFile } from '../own-files.ts';

const PREFIX = 'upload-';

const formatOf = (path: string): Format => ({ name: `${PREFIX}${pathHash(path)}.json`, version: 1 });

export const checkpointsOn = (disk: Disk): Checkpoints => ({
  load: (path) => loadOwnFile<string>(disk, formatOf(path)),
  save: (path, checkpoint) => saveOwnFile(disk, formatOf(path), checkpoint),
  drop: (path) => void succeeds(() => disk.unlink(pathOf(formatOf(path))), 'ENOENT'),
});

/** Deletes all upload checkpoints. Call when nothing is left to upload: their files have moved or gone. */
export function dropCheckpoints(disk: Disk): void {
  for (const name of disk.list(STATE_DIRECTORY)) {
    if (name.startsWith(PREFIX)) disk.unlink(joinPaths(STATE_DIRECTORY, name));
  }
}
