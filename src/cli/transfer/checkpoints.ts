import { createHash } from 'node:crypto';
import { mkdirSync, rmdirSync } from 'node:fs';
import { join } from 'node:path';
import { removeFile, retryWhileBusy } from '../../disk/busy.ts';
import { succeeds } from '../../disk/errors.ts';
import type { Checkpoints } from '../../disk/upload.ts';
import { acquireLock, type Lock } from '../../sync/lock.ts';
import { readTextFile, replacePrivateFile } from '../settings/text-files.ts';

// Two processes that went on from one checkpoint would each seal what they read next under its nonce, and
// that may differ. So a checkpoint is its lock holder's, and any other upload to that path does without.

/** Those of `put`, a file for each upload to one folder. */
export function checkpointsIn(directory: string, folderHash: string): Checkpoints {
  const stemOf = (path: string): string =>
    join(directory, createHash('sha256').update(`${folderHash}/${path}`).digest('hex'));
  const fileOf = (path: string): string => `${stemOf(path)}.json`;
  const ticketsOf = (path: string): string => `${stemOf(path)}.lock`;
  const locks = new Map<string, Lock>();

  async function take(path: string): Promise<string | undefined> {
    mkdirSync(ticketsOf(path), { recursive: true, mode: 0o700 });
    locks.set(path, await acquireLock(ticketsOf(path)));
    return readTextFile(fileOf(path));
  }
  return {
    // One that cannot be had costs only a fresh start.
    load: (path) => take(path).catch(() => undefined),
    async save(path, checkpoint) {
      if (locks.has(path)) await replacePrivateFile(fileOf(path), checkpoint);
    },
    drop(path) {
      const lock = locks.get(path);
      if (!lock) return;
      removeFile(fileOf(path));
      lock.release();
      locks.delete(path);
      succeeds(() => retryWhileBusy(() => rmdirSync(ticketsOf(path))), 'ENOTEMPTY', 'EEXIST', 'ENOENT');
    },
  };
}
