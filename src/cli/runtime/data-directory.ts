import { mkdir } from 'node:fs/promises';
import { acquireLock } from '../../sync/lock.ts';

/**
 * Makes the directory and keeps other servers out of it: two runtimes on one database fail each other's
 * requests. Gives the function that lets go, which also runs on exit.
 */
export async function holdDataDirectory(directory: string): Promise<() => void> {
  await mkdir(directory, { recursive: true, mode: 0o700 });
  const { release } = await acquireLock(directory, 'server');
  process.once('exit', release);
  return () => {
    process.off('exit', release);
    release();
  };
}
