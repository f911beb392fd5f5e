import { join } from 'node:path';
import type { Command } from 'commander';
import { type OwnPlace, setOwnPlaces } from '../../disk/own-places.ts';
import { passwordFileIn } from './password.ts';
import { flagsOf, standardDirectories } from './settings.ts';

/** What hcfs-edge keeps in each kind of directory. Any of them may be a link to another place. */
const ENTRIES = {
  config: ['config.json', 'key.json', 'keychain.json', 'uploads', 'undo', 'synced'],
  data: ['v3'],
};

function placesOf(kind: keyof typeof ENTRIES, chosen: (string | undefined)[]): OwnPlace[] {
  const directories = [
    ...standardDirectories(kind).map((path) => ({ path })),
    ...chosen.flatMap((path) => (path ? { path, mayBeShared: true } : [])),
  ];
  return directories.flatMap((place) => [
    place,
    ...ENTRIES[kind].map((name) => ({ path: join(place.path, name) })),
  ]);
}

/** Keeps every transfer out of the config and data directories, in use or not, and the password files. */
export function protectOwnPlaces(command: Command): void {
  const { HCFS_CONFIG_DIR, HCFS_DATA_DIR } = process.env;
  const passwordFiles = [passwordFileIn('HCFS_PASSWORD'), passwordFileIn('HCFS_NEW_PASSWORD')];
  setOwnPlaces([
    ...placesOf('config', [flagsOf(command).configDir, HCFS_CONFIG_DIR]),
    ...placesOf('data', [HCFS_DATA_DIR]),
    ...passwordFiles.flatMap((path) => (path ? { path } : [])),
  ]);
}
