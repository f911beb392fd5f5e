import { createHash } from 'node:crypto';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Checkpoints } from '../../disk/upload.ts';
import { readTextFile, replacePrivateFile } from '../settings/text-files.ts';

/** Those of `put`, a file for each upload to one folder. */
export function checkpointsIn(directory: string, folderHash: string): Checkpoints {
  const fileOf = (path: string): string =>
    join(directory, `${createHash('sha256').update(`${folderHash}/${path}`).digest('hex')}.json`);
  return {
    // One that cannot be read costs only a fresh start.
    load: (path) => readTextFile(fileOf(path)).catch(() => undefined),
    save: (path, checkpoint) => replacePrivateFile(fileOf(path), checkpoint),
    drop: (path) => rmSync(fileOf(path), { force: true }),
  };
}
