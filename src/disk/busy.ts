import fs from 'node:fs';
import { systemCode } from './errors.ts';

// On Windows, virus scanners and indexers open each new file for a moment. Meanwhile it cannot be renamed
// or deleted, and the error is the same as for a missing permission.

const BUSY = ['EPERM', 'EACCES', 'EBUSY'];
/** About three seconds in all. */
const PAUSES_MS = [10, 20, 40, 80, 160, 320, 640, 800, 1000];

/** Stop retrying after this many failed waits, so that a read-only tree does not cost a wait for each file. */
const FAILED_WAITS = { most: 5, withinMs: 60_000 };
let gaveUpAt: number[] = [];

/** Makes a system call, and on Windows repeats it while it fails with one of `codes`. It blocks meanwhile. */
export function retryWhileBusy(call: () => void, codes = BUSY): void {
  for (let tries = 0; ; tries++) {
    try {
      call();
      return;
    } catch (error) {
      if (process.platform !== 'win32' || !codes.includes(systemCode(error) ?? '')) throw error;
      gaveUpAt = gaveUpAt.filter((time) => time > performance.now() - FAILED_WAITS.withinMs);
      if (tries === PAUSES_MS.length) gaveUpAt.push(performance.now());
      if (tries === PAUSES_MS.length || gaveUpAt.length >= FAILED_WAITS.most) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, PAUSES_MS[tries]);
    }
  }
}

export const renamePath = (from: fs.PathLike, to: fs.PathLike): void =>
  retryWhileBusy(() => fs.renameSync(from, to));

/** Deletes a file, if there is one. */
export const removeFile = (path: fs.PathLike): void => retryWhileBusy(() => fs.rmSync(path, { force: true }));
