import { dirname } from 'node:path';
import { systemCode } from '../disk/errors.ts';
import { nodeDisk } from '../disk/node-disk.ts';
import { STATE_DIRECTORY } from '../disk/paths.ts';
import { SyncError } from './errors.ts';
import { loadSettings } from './settings.ts';

/** The label of the folder that a directory is synced with. Unreadable settings are another user's, and are ignored. */
async function labelAt(directory: string): Promise<string | undefined> {
  try {
    return (await loadSettings(nodeDisk(directory)))?.label;
  } catch (error) {
    if (systemCode(error) === undefined) throw error;
    return undefined;
  }
}

/** Throws if a parent directory syncs the same folder. Every pass would then add another copy of all its files. */
export async function assertNotNested(root: string, label: string): Promise<void> {
  for (let inner = root; dirname(inner) !== inner; inner = dirname(inner)) {
    const outer = dirname(inner);
    if ((await labelAt(outer)) !== label) continue;
    throw new SyncError(
      'bad_directory',
      `This directory is inside ${outer}, which is synced with the folder "${label}" already. Sync that one, or delete its ${STATE_DIRECTORY} directory if it is synced no longer.`,
    );
  }
}
