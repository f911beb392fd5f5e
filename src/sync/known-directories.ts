import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type { Disk } from '../disk/disk.ts';
import { litterInPath } from '../disk/litter.ts';
import { nodeDisk } from '../disk/node-disk.ts';
import { STATE_DIRECTORY } from '../disk/paths.ts';
import { mountPointOf } from '../disk/volumes.ts';
import { SyncError } from './errors.ts';
import { type Format, loadOwnFile, saveOwnFile } from './own-files.ts';
import type { Settings } from './settings.ts';
import { STATE_FILE } from './state.ts';

// A directory's sync state disappears with its drive, and knows nothing of other directories. So the machine keeps a
// record of each directory that it syncs. Each record is its own file, because syncs can run concurrently.

const RECORDS = 'synced';

interface KnownDirectory extends Settings {
  account: string;
  /** The absolute path with symbolic links resolved. */
  root: string;
  /** The path as last typed. It is needed because a symbolic link cannot be resolved once its drive is gone. */
  named: string;
  mountPoint: string;
}

/** A directory as a command names it, with the account and the configuration that the command uses. */
export interface DirectoryRef {
  configDirectory: string;
  account: string;
  path: string;
}

const formatOf = (name: string): Format => ({ directory: RECORDS, name, version: 1 });

/** Resolves symbolic links in the part of the path that exists. */
function realPathOf(path: string): string {
  if (fs.existsSync(path) || dirname(path) === path) return fs.realpathSync.native(path);
  return join(realPathOf(dirname(path)), basename(path));
}

export async function recordDirectory(
  directory: DirectoryRef,
  { label, hideNames }: Settings,
): Promise<void> {
  const { configDirectory, account } = directory;
  const named = resolve(directory.path);
  const root = realPathOf(named);
  const record = { account, root, named, mountPoint: mountPointOf(root), label, hideNames };
  const disk = nodeDisk(configDirectory);
  const format = formatOf(`${createHash('sha256').update(root).digest('hex').slice(0, 32)}.json`);
  if (JSON.stringify(await loadOwnFile(disk, format)) === JSON.stringify(record)) return;
  fs.mkdirSync(join(configDirectory, RECORDS), { recursive: true, mode: 0o700 });
  await saveOwnFile<KnownDirectory>(disk, format, record);
}

async function loadRecords({ configDirectory, account }: DirectoryRef): Promise<KnownDirectory[]> {
  const disk = nodeDisk(configDirectory);
  const names = disk.stat(RECORDS) ? disk.list(RECORDS).filter((name) => name.endsWith('.json')) : [];
  const records = await Promise.all(names.map((name) => loadOwnFile<KnownDirectory>(disk, formatOf(name))));
  return records.flatMap((record) => (record?.account === account ? record : []));
}

const holdsFiles = (disk: Disk): boolean =>
  disk
    .list('')
    .some(
      (name) => name !== STATE_DIRECTORY && litterInPath(name).length + litterInPath(`${name}/`).length === 0,
    );

export interface RecallOptions {
  /** The folder that the user has named, if any. */
  label?: string;
  defaultLabel: string;
  recreateDirectory?: boolean;
}

/**
 * For a directory that has no settings file: gives the settings that it had, if this machine has synced it before.
 * Throws if a first pass would download to the wrong disk, or mix the files of two directories.
 */
export async function recallDirectory(
  directory: DirectoryRef,
  disk: Disk,
  options: RecallOptions,
): Promise<Settings | undefined> {
  const records = await loadRecords(directory);
  const named = resolve(directory.path);
  const root = realPathOf(named);
  const isEmpty = !holdsFiles(disk);
  const own =
    records.find((record) => record.root === root) ??
    records.find((record) => isEmpty && record.named === named);
  if (disk.stat(STATE_FILE)) return own;

  if (own && !options.recreateDirectory && (isEmpty || mountPointOf(root) !== own.mountPoint)) {
    const state = !fs.existsSync(root) ? 'missing' : isEmpty ? 'empty' : 'on another disk';
    throw new SyncError(
      'directory_gone',
      `${named} was synced with the folder "${own.label}", and is now ${state}. If it is on a drive, mount that. If you have moved it, sync it where it is now. To fill it again from the server, run with --recreate-directory.`,
    );
  }
  if (options.label !== undefined || isEmpty) return own;

  const label = own?.label ?? options.defaultLabel;
  // If this directory is known, another one that has lost its state is probably just its old location.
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
