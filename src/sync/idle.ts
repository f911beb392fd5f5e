import { createHash } from 'node:crypto';
import type { Disk } from '../disk/disk.ts';
import { DiskFull } from '../disk/errors.ts';
import { findFile, stampOf } from '../disk/stamps.ts';
import type { Notice } from '../disk/tree.ts';
import { type Walk, walkDisk } from '../disk/walk.ts';
import type { SyncContext } from './context.ts';
import { loadOwnFile, saveOwnFile } from './own-files.ts';
import { STATE_FILE } from './state.ts';

// Most passes have nothing to do, and would spend most of their time loading the state to learn that. So a pass that
// ends in sync saves a note with a digest of the stamps it saw. While the disk gives the same digest and the server
// has no new changes, the plan would be empty again. Losing the note is harmless.

const FORMAT = { name: 'idle.json', version: 1 };

export interface IdleState {
  cursor: string;
  /** What the plan left alone. */
  skipped: Notice[];
  ignoreTexts: [stamp: string, text: string][];
}

type Note = IdleState & { setting: string; digest: string };

/** The result when the disk has not changed since it was last in sync. */
export interface Unchanged {
  note: Note;
  walk: Walk;
}

// `settingOf` and `digestOf` together cover everything that a plan depends on, except the server's state.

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

/** Saves the note. Call it after the state is saved, with the walk whose plan was empty. */
export function saveIdleNote(context: SyncContext, walk: Walk, calm: IdleState): Promise<void> {
  const { disk } = context;
  return saveOwnFile<Note>(disk, FORMAT, {
    ...calm,
    setting: settingOf(context),
    digest: digestOf(disk, walk),
  }).catch((error: unknown) => {
    if (!(error instanceof DiskFull)) throw error;
  });
}

export const isIdleNoteFor = (context: SyncContext, note: Note): boolean =>
  note.setting === settingOf(context);

/** Checks the disk against the note. It needs no key and no lock, writes nothing, and opens no synced file. */
export async function unchangedSinceLastSync(disk: Disk): Promise<Unchanged | undefined> {
  const note = await loadOwnFile<Note>(disk, FORMAT);
  if (!note) return undefined;
  const texts = new Map(note.ignoreTexts);
  const stamps = new Set<string>();
  const walk = await walkDisk(disk, async (ignoreFile) => {
    stamps.add(stampOf(ignoreFile));
    // A changed ignore file makes the note useless, so ignore everything to end the walk early.
    return texts.get(stampOf(ignoreFile)) ?? '*';
  });
  const sameRules = stamps.size === texts.size && [...stamps].every((stamp) => texts.has(stamp));
  const isWhole = walk.failed.length + walk.leftovers.length === 0;
  return sameRules && isWhole && digestOf(disk, walk) === note.digest ? { note, walk } : undefined;
}
