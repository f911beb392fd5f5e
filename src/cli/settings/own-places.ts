import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import * as z from 'zod';
import { type OwnPlace, setOwnPlaces } from '../../disk/own-places.ts';
import { passwordFileIn } from './password.ts';
import { configDirectoryOf, flagsOf, standardDirectories } from './settings.ts';
import { replacePrivateFile } from './text-files.ts';

/** Lists the data directories that `serve` was given, which no other command would know of. */
const SERVED = 'served.json';

/** What hcfs-edge keeps in each kind of directory. Any of them may be a link to another place. */
const ENTRIES = {
  config: ['config.json', 'key.json', 'keychain.json', SERVED, 'uploads', 'undo', 'synced'],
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

/** The recorded directories that still hold a server's data. An unreadable list must not stop every command. */
function servedDirectories(command: Command): string[] {
  try {
    const text = readFileSync(join(configDirectoryOf(command), SERVED), 'utf8');
    const directories = z.array(z.string()).parse(JSON.parse(text));
    return directories.filter((path) => ENTRIES.data.some((name) => existsSync(join(path, name))));
  } catch {
    return [];
  }
}

/** Call once a server runs on `directory`, an absolute path. */
export async function rememberDataDirectory(command: Command, directory: string): Promise<void> {
  const known = servedDirectories(command);
  if ([...known, ...standardDirectories('data')].includes(directory)) return;
  await replacePrivateFile(join(configDirectoryOf(command), SERVED), JSON.stringify([...known, directory]));
}

/** Keeps every transfer out of the config and data directories, in use or not, and the password files. */
export function protectOwnPlaces(command: Command): void {
  const { HCFS_CONFIG_DIR, HCFS_DATA_DIR } = process.env;
  const passwordFiles = [passwordFileIn('HCFS_PASSWORD'), passwordFileIn('HCFS_NEW_PASSWORD')];
  setOwnPlaces([
    ...placesOf('config', [flagsOf(command).configDir, HCFS_CONFIG_DIR]),
    ...placesOf('data', [HCFS_DATA_DIR, ...servedDirectories(command)]),
    ...passwordFiles.flatMap((path) => (path ? { path } : [])),
  ]);
}
