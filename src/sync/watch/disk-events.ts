import fs from 'node:fs';
import { join } from 'node:path';
import { systemCode } from '../../disk/errors.ts';
import { isReserved } from '../../disk/paths.ts';

export interface DiskEvents {
  /** Watches the root and these directories, and says whether any of them was not watched before. */
  follow(directories: string[]): boolean;
  /** Why some changes send no event, as when the system's limit on watches is reached. */
  problem(): string | undefined;
  close(): void;
}

/** Elsewhere, Node would imitate a recursive watch with one for every file, ignored ones included. */
const WATCHES_TREES = process.platform === 'darwin' || process.platform === 'win32';

export function diskEvents(root: string, onChange: () => void): DiskEvents {
  const watchers = new Map<string, fs.FSWatcher>();
  let problem: string | undefined;

  function start(key: string, path: string): void {
    const watcher = fs.watch(path, { recursive: WATCHES_TREES }, (_, name) => {
      if (!name?.split(/[/\\]/).some(isReserved)) onChange();
    });
    watcher.on('error', () => {
      watchers.delete(key);
      onChange();
    });
    watchers.set(key, watcher);
  }

  function keepOnly(keys: Set<string>): void {
    for (const [key, watcher] of watchers) {
      if (keys.has(key)) continue;
      watcher.close();
      watchers.delete(key);
    }
  }

  return {
    follow(directories) {
      const wanted = new Set<string>();
      let gained = false;
      problem = undefined;
      for (const directory of WATCHES_TREES ? [''] : ['', ...directories]) {
        try {
          // A watch stays with its directory, also when that is renamed or another takes its path.
          const { dev, ino, birthtimeNs } = fs.lstatSync(join(root, directory), { bigint: true });
          const key = `${dev}.${ino}.${birthtimeNs}/${directory}`;
          wanted.add(key);
          if (watchers.has(key)) continue;
          start(key, join(root, directory));
          gained = true;
        } catch (error) {
          const code = systemCode(error);
          if (code === undefined) throw error;
          // A pass reports what is unreadable, and a parent's watch tells of what is gone.
          if (!['ENOENT', 'ENOTDIR', 'EACCES'].includes(code)) problem = code;
        }
      }
      keepOnly(wanted);
      return gained;
    },
    problem: () => problem,
    close: () => keepOnly(new Set()),
  };
}
