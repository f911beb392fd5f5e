import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type { Disk } from '../disk/disk.ts';
import { litterAlong } from '../disk/litter.ts';
import { nodeDisk } from '../disk/node-disk.ts';
import { STATE_DIRECTORY } from '../disk/paths.ts';
import { mountPointOf } from '../disk/volumes.ts';
import { SyncError } from './errors.ts';
import { type Format, loadOwnFile, saveOwnFile } from './own-files.ts';
import type { Settings } from './settings.ts';
import { STATE_FILE } from './state.ts';

// A directory's own memory goes away with its drive, and says nothing of other directories. So the machine
// keeps a record of each that it syncs. Each has a file of its own, because syncs run side by side.

const RECORDS = 'synced';

interface KnownDirectory extends Settings {
  account: string;
  /** Free of links. */
  root: string;
  /** As it was last named: a link leads nowhere once its drive is gone. */
  named: string;
  mountPoint: string;
}

/** A directory as a command names it. */
export interface Place {
  configDirectory: string;
  account: string;
  path: string;
}

const formatOf = (name: string): Format => ({ directory: RECORDS, name, version: 1 });

/** Free of links as far as it exists. */
function realPathOf(path: string): string {
  if (fs.existsSync(path) || dirname(path) === path) return fs.realpathSync.native(path);
  return join(realPathOf(dirname(path)), basename(path));
}

export async function recordDirectory(place: Place, { label, hideNames }: Settings): Promise<void> {
  const { configDirectory, account } = place;
  const named = resolve(place.path);
  const root = realPathOf(named);
  const record = { account, root, named, mountPoint: mountPointOf(root), label, hideNames };
  const disk = nodeDisk(configDirectory);
  const format = formatOf(`${createHash('sha256').update(root).digest('hex').slice(0, 32)}.json`);
  if (JSON.stringify(await loadOwnFile(disk, format)) === JSON.stringify(record)) return;
  fs.mkdirSync(join(configDirectory, RECORDS), { recursive: true, mode: 0o700 });
  await saveOwnFile<KnownDirectory>(disk, format, record);
}

async function loadRecords({ configDirectory, account }: Place): Promise<KnownDirectory[]> {
  const disk = nodeDisk(configDirectory);
  const names = disk.stat(RECORDS) ? disk.list(RECORDS).filter((name) => name.endsWith('.json')) : [];
  const records = await Promise.all(names.map((name) => loadOwnFile<KnownDirectory>(disk, formatOf(name))));
  return records.flatMap((record) => (record?.account === account ? record : []));
}

const holdsFiles = (disk: Disk): boolean =>
  disk
    .list('')
    .some(
      (name) => name !== STATE_DIRECTORY && litterAlong(name).length + litterAlong(`${name}/`).length === 0,
    );

export interface Wishes {
  /** The folder that the user has named, if any. */
  label?: string;
  defaultLabel: string;
  recreateDirectory?: boolean;
}

/**
 * For a directory that has no settings of its own: those that it had, if this machine has synced it. It
 * throws where a first pass would fill the wrong disk, or mix two directories.
 */
export async function recallDirectory(
  place: Place,
  disk: Disk,
  wishes: Wishes,
): Promise<Settings | undefined> {
  const records = await loadRecords(place);
  const named = resolve(place.path);
  const root = realPathOf(named);
  const isEmpty = !holdsFiles(disk);
  const own =
    records.find((record) => record.root === root) ??
    records.find((record) => isEmpty && record.named === named);
  if (disk.stat(STATE_FILE)) return own;

  if (own && !wishes.recreateDirectory && (isEmpty || mountPointOf(root) !== own.mountPoint)) {
    const state = !fs.existsSync(root) ? 'missing' : isEmpty ? 'empty' : 'on another disk';
    throw new SyncError(
      'directory_gone',
      `${named} was synced with the folder "${own.label}", and is now ${state}. If it is on a drive, mount that. If you have moved it, sync it where it is now. To fill it again from the server, run with --recreate-directory.`,
    );
  }
  if (wishes.label !== undefined || isEmpty) return own;

  const label = own?.label ?? wishes.defaultLabel;
  // Where this very directory is known, another that is not there is probably where it was moved from.
  const rival = records.find(
    (record) =>
      record !== own && record.label === label && (!own || fs.existsSync(join(record.root, STATE_FILE))),
  );
  if (!rival) return own;
  throw new SyncError(
    'folder_in_use',
    `This machine syncs ${rival.root} with the folder "${label}", and each directory would get the other's files. Give this one a folder of its own with --folder NAME, or name "${label}" there to merge the two.`,
  );
}
