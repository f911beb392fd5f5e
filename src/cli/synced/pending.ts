import { existsSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Command } from 'commander';
import { STATE_DIRECTORY } from '../../disk/paths.ts';
import type { SyncDirectory } from '../../sync/directory.ts';
import type { Report } from '../../sync/report.ts';
import type { Settings } from '../../sync/settings.ts';
import { connectionOf } from '../remote/connect.ts';
import { unlockWhile } from '../settings/key.ts';
import { openSyncContext } from './context.ts';

export type Synced = SyncDirectory & { settings: Settings };

/** The synced directory that `path` is, or lies in. It is opened as for a dry run, without its lock. */
export async function findSyncedDirectory(path: string): Promise<Synced | undefined> {
  for (let root = realpathSync.native(path); ; root = dirname(root)) {
    if (existsSync(join(root, STATE_DIRECTORY))) {
      const engine = await import('../../sync/index.ts');
      const directory = await engine.openDirectory(root, true);
      const settings = await engine.loadSettings(directory.disk);
      if (settings) return { ...directory, settings };
    }
    if (dirname(root) === root) return undefined;
  }
}

/** What the next pass would do. */
export async function pendingIn({ disk, settings }: Synced, command: Command): Promise<Report> {
  const connection = await connectionOf(command);
  const [phrase, { runPass }] = await unlockWhile(command, () => import('../../sync/index.ts'));
  const context = await openSyncContext(disk, { ...connection, ...settings, phrase });
  return (await runPass(context, { dryRun: true })).report;
}
