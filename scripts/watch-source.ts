import { type FSWatcher, globSync, watch } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { succeeds } from '../src/disk/errors.ts';
import { root } from './root.ts';

/** The source directories of the Worker and the pages. */
const DIRECTORIES = ['src/', 'src/{client,protocol,server,web}/**/', 'public/{drive,share}/'];

/** An editor or git writes several files at once. */
const SETTLE_MS = 100;

/** Gives a function that returns once the source has changed since that function last returned. */
export function watchSource(): () => Promise<void> {
  let changed = Promise.withResolvers<void>();
  let watchers: FSWatcher[] = [];

  // One watcher for each directory: on Linux, a recursive one loses a file that an editor has replaced.
  function watchAnew(): void {
    const earlier = watchers;
    watchers = [watch(root, (_event, name) => name === 'wrangler.toml' && changed.resolve())];
    for (const directory of globSync(DIRECTORIES, { cwd: root })) {
      const notice = (): void => changed.resolve();
      succeeds(() => watchers.push(watch(join(root, directory), notice).on('error', notice)), 'ENOENT');
    }
    for (const watcher of earlier) watcher.close();
  }
  watchAnew();

  return async () => {
    await changed.promise;
    await sleep(SETTLE_MS);
    changed = Promise.withResolvers();
    // Directories may have come and gone.
    watchAnew();
  };
}
