import { setTimeout as sleep } from 'node:timers/promises';
import { DiskFull } from '../../disk/errors.ts';

export interface Patience {
  signal: AbortSignal;
  onTrouble(message: string): void;
  /** In milliseconds. The pause doubles from the first to the longest. */
  pace: { firstPause: number; longestPause: number };
}

/** Tries `work` until the disk has room for it, and says so once. */
export async function outlastFullDisk<Result>(
  { signal, onTrouble, pace }: Patience,
  work: () => Promise<Result>,
): Promise<Result> {
  for (let tries = 0; ; tries++) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof DiskFull)) throw error;
      if (tries === 0) onTrouble('The disk is full. Sync goes on by itself once there is room.');
      await sleep(Math.min(pace.firstPause * 2 ** tries, pace.longestPause), undefined, { signal });
    }
  }
}
