import type { Disk } from '../disk/disk.ts';
import { loadOwnFile, saveOwnFile } from './own-files.ts';

/** Options that a directory remembers. They are kept apart from the state, so losing it cannot change the folder. */
export interface Settings {
  label: string;
  hideNames: boolean;
}

const FORMAT = { name: 'settings.json', version: 1 };

export const loadSettings = (disk: Disk): Promise<Settings | undefined> => loadOwnFile(disk, FORMAT);

export async function rememberSettings(disk: Disk, { label, hideNames }: Settings): Promise<void> {
  const stored = await loadSettings(disk);
  if (stored?.label === label && stored.hideNames === hideNames) return;
  await saveOwnFile<Settings>(disk, FORMAT, { label, hideNames });
}
