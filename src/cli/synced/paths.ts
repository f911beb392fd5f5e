import { lstatSync, realpathSync } from 'node:fs';
import { posix, relative, sep } from 'node:path';
import type { Command } from 'commander';
import { type Folder, openFolder, type When } from '../../client/index.ts';
import { hasCode, isEmpty, partOf } from '../../client/internal.ts';
import { pathProblem } from '../../protocol/paths.ts';
import { Failure } from '../base/failure.ts';
import { connectionOf } from '../remote/connect.ts';
import { unlockWhile } from '../settings/key.ts';
import { flagsOf, labelOf } from '../settings/settings.ts';
import { quoted } from '../terminal/format.ts';
import { fingerprintOf } from './context.ts';
import { type PathArgument, pathArgumentsOf } from './path-arguments.ts';
import { findSyncedDirectory, type Synced } from './pending.ts';

// Inside a synced directory, a path on the command line has two readings. The local one starts at the
// working directory, in the folder that it is synced with. The usual one starts at the top of --folder.

interface Readings {
  argument: PathArgument;
  /** Each is undefined if it leads out of its folder, or is no valid path. */
  local?: string;
  usual?: string;
}

const isAbsolute = ({ typed }: PathArgument): boolean => typed.startsWith('/');

function pathFrom(directory: string, typed: string): string | undefined {
  const joined = posix.join('.', directory, typed).replace(/\/$/, '').normalize('NFC');
  if (joined === '.') return '';
  return pathProblem(joined) ? undefined : joined;
}

function isOnDisk(path: string): boolean {
  try {
    return Boolean(lstatSync(path));
  } catch {
    return false;
  }
}

/** Whether the command would find something at `path`. The trash and the past count where it reads them. */
async function holds(folder: Folder, path: string, command: Command): Promise<boolean> {
  const { at, deleted, permanent } = command.opts<{ at?: When; deleted?: boolean; permanent?: boolean }>();
  const readsTrash = at || deleted || permanent || ['restore', 'history', 'purge'].includes(command.name());
  try {
    if ((await folder.find(path)) || !isEmpty(partOf(await folder.listTree([path]), path))) return true;
    if (readsTrash && (await folder.past.trash(path)).files.length > 0) return true;
    return at !== undefined && (await folder.past.at(at, path)).files.length > 0;
  } catch (error) {
    // The token cannot reach the folder, or the folder has no such past. The command would fail likewise.
    if (hasCode(error, 'forbidden', 'not_found', 'unsupported', 'not_kept')) return false;
    throw error;
  }
}

async function firstWhere(
  all: Readings[],
  test: (readings: Readings) => Promise<boolean>,
): Promise<Readings | undefined> {
  for (const readings of all) if (await test(readings)) return readings;
  return undefined;
}

/** Whether the command means the synced directory. It throws if the paths make sense in both readings. */
async function meansLocal(command: Command, synced: Synced, all: Readings[]): Promise<boolean> {
  const [label, usualLabel] = [synced.settings.label, labelOf(command)];
  const connection = await connectionOf(command);
  const [phrase, { loadState }] = await unlockWhile(command, () => import('../../sync/state.ts'));
  const open = (name: string): Promise<Folder> =>
    openFolder({ ...connection, phrase, label: name, allowPlain: command.opts().plain });
  const [localFolder, usualFolder] = await Promise.all([open(label), open(usualLabel)]);

  const found = await firstWhere(all, async ({ argument, local }) => {
    if (isAbsolute(argument) || local === undefined) return false;
    return isOnDisk(argument.typed) || holds(localFolder, local, command);
  });
  if (!found) return false;

  const state = await loadState(synced.disk);
  if (state && state.fingerprint !== fingerprintOf(connection.account, phrase)) {
    throw new Failure(
      `${found.argument.typed} is in ${synced.root}, which is synced with another account or recovery phrase; for a path in folder "${usualLabel}" of this account, begin it with /`,
      'ambiguous_path',
    );
  }
  // A folder's root always exists, so it is no evidence that the usual reading was meant.
  const rival = await firstWhere(all, async ({ local, usual }) => {
    if (!usual || (label === usualLabel && local === usual)) return false;
    return holds(usualFolder, usual, command);
  });
  if (!rival) return true;

  const [first, second] = [
    `/${found.local} in folder "${label}"`,
    `/${rival.usual} in folder "${usualLabel}"`,
  ];
  const doubt =
    rival === found
      ? `${found.argument.typed} could be ${first}, or ${second}`
      : `${found.argument.typed} is ${first}, but ${rival.argument.typed} is ${second}`;
  // A leading slash alone would choose the second folder, which the reader may not expect.
  const [own, other] = [label, usualLabel].map((name) => `\`--folder ${quoted(name)}\``);
  const cure =
    label === usualLabel ? 'begin each path with /' : `pass ${own} for the first, or ${other} for the second`;
  throw new Failure(`${doubt}; nothing was done; ${cure}`, 'ambiguous_path');
}

/**
 * Runs before every command. If its paths name something in the synced directory that it runs in, this sets
 * --folder and rewrites them to start at the top of that folder, so no command knows of synced directories.
 */
export async function resolveSyncedPaths(command: Command): Promise<void> {
  const typed = pathArgumentsOf(command);
  if (typed.every(isAbsolute) || typed.some((argument) => argument.typed === '')) return;
  // The working directory may have been deleted, or lie beneath another user's synced directory.
  const synced = await findSyncedDirectory('.').catch(() => undefined);
  if (!synced) return;
  const { label, hideNames } = synced.settings;
  if (flagsOf(command).folder !== undefined && labelOf(command) !== label) return;

  const directory = relative(synced.root, realpathSync.native('.')).replaceAll(sep, '/');
  const all = typed.map((argument) => ({
    argument,
    local: pathFrom(isAbsolute(argument) ? '' : directory, argument.typed),
    usual: argument.typed.split('/').includes('..') ? undefined : pathFrom('', argument.typed),
  }));
  const stray = all.find(({ local, usual }) => local === undefined && usual === '');
  if (stray) {
    throw new Failure(
      `${stray.argument.typed} is a directory that cannot be synced under its name; for the whole folder, write /`,
      'ambiguous_path',
    );
  }
  const areAlike = labelOf(command) === label && all.every(({ local, usual }) => local === usual);
  if (!areAlike && !(await meansLocal(command, synced, all))) return;

  for (const { argument, local } of all) {
    // An invalid path stays as typed, so that the command reports it.
    if (local === undefined) continue;
    // To `mv` and `put`, a trailing slash means "into this directory", and so do `.` and `..`.
    const isInto = local !== '' && /(^|\/)\.{0,2}$/.test(argument.typed);
    argument.replace(`/${local}${isInto ? '/' : ''}`);
  }
  command.setOptionValue('folder', label);
  if (hideNames && !command.opts().plain) command.setOptionValue('hideNames', true);
}
