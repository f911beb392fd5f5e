import { mkdir } from 'node:fs/promises';
import { acquireLock } from '../../sync/lock.ts';

/**
 * Creates and locks the data directory: two runtimes on one database make each other's requests fail. Returns the
 * function that releases the lock, which also runs on exit.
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
