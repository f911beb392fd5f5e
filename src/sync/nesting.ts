import { dirname } from 'node:path';
import { systemCode } from '../disk/errors.ts';
import { nodeDisk } from '../disk/node-disk.ts';
import { STATE_DIRECTORY } from '../disk/paths.ts';
import { SyncError } from './errors.ts';
import { loadSettings } from './settings.ts';

/** The folder that a directory is synced with. One that cannot be read is another user's. */
async function labelAt(directory: string): Promise<string | undefined> {
  try {
    return (await loadSettings(nodeDisk(directory)))?.label;
  } catch (error) {
    if (systemCode(error) === undefined) throw error;
    return undefined;
  }
}

/** A folder that is synced into a part of itself gains a copy of all its files with every pass. */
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
