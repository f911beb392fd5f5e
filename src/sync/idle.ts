import { createHash } from 'node:crypto';
import type { Disk } from '../disk/disk.ts';
import { DiskFull } from '../disk/errors.ts';
import { findFile, stampOf } from '../disk/stamps.ts';
import type { Notice } from '../disk/tree.ts';
import { type Walk, walkDisk } from '../disk/walk.ts';
import type { SyncContext } from './context.ts';
import { loadOwnFile, saveOwnFile } from './own-files.ts';
import { STATE_FILE } from './state.ts';

// Most passes have nothing to do, and would spend most of their time loading the state to learn that. So
// a pass that ends in sync leaves a digest of the stamps it saw. While the disk gives the same digest and
// the feed is quiet, the same trees would give the same empty plan. The note may be lost at any time.

const FORMAT = { name: 'idle.json', version: 1 };

export interface Calm {
  cursor: string;
  /** What the plan left alone. */
  skipped: Notice[];
  ignoreTexts: [stamp: string, text: string][];
}

type Note = Calm & { setting: string; digest: string };

/** The disk is as it was when it was last in sync. */
export interface Unchanged {
  note: Note;
  walk: Walk;
}

// Between them, these two hold all that a plan depends on, but for the server.

const settingOf = ({ server, fingerprint }: SyncContext): string =>
  JSON.stringify([server.label, server.hideNames, fingerprint]);

function digestOf(disk: Disk, walk: Walk): string {
  const state = findFile(disk, STATE_FILE);
  const { directories, occupied, unknown, unknownIdentities, mounts, litter } = walk;
  const places = [directories.values(), occupied, unknown, unknownIdentities, mounts, litter.keys()];
  places.push(walk.privateDirectories);
  const files = walk.found.map((file) => `${file.diskPath}\0${stampOf(file)}\0${file.stat.mode}`);
  return createHash('sha256')
    .update(JSON.stringify([disk.foldsCase, state && stampOf(state), places.map((each) => [...each])]))
    .update(files.join('\0'))
    .digest('hex');
}

/** Call once the state is stored, with the walk whose plan was empty. */
export function noteCalm(context: SyncContext, walk: Walk, calm: Calm): Promise<void> {
  const { disk } = context;
  return saveOwnFile<Note>(disk, FORMAT, {
    ...calm,
    setting: settingOf(context),
    digest: digestOf(disk, walk),
  }).catch((error: unknown) => {
    if (!(error instanceof DiskFull)) throw error;
  });
}

export const isNoteFor = (context: SyncContext, note: Note): boolean => note.setting === settingOf(context);

/** It needs no key and no lock, writes nothing, and opens no file of the tree. */
export async function unchangedSinceCalm(disk: Disk): Promise<Unchanged | undefined> {
  const note = await loadOwnFile<Note>(disk, FORMAT);
  if (!note) return undefined;
  const texts = new Map(note.ignoreTexts);
  const stamps = new Set<string>();
  const walk = await walkDisk(disk, async (ignoreFile) => {
    stamps.add(stampOf(ignoreFile));
    // With rules that are new, the walk is in vain: this makes it short.
    return texts.get(stampOf(ignoreFile)) ?? '*';
  });
  const sameRules = stamps.size === texts.size && [...stamps].every((stamp) => texts.has(stamp));
  const isWhole = walk.failed.length + walk.leftovers.length === 0;
  return sameRules && isWhole && digestOf(disk, walk) === note.digest ? { note, walk } : undefined;
}
