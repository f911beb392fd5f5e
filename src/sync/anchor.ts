import type { Disk } from '../disk/disk.ts';
import { succeeds, throwIfFull } from '../disk/errors.ts';
import { STATE_DIRECTORY } from '../disk/paths.ts';
import { findFile } from '../disk/stamps.ts';
import { randomHex } from '../protocol/bytes.ts';
import { type Anchor, STATE_FILE, type State, saveState } from './state.ts';

// The sync state describes one directory at one time. In a copy of the directory, or restored from a backup, it would
// make every difference look like the user's change. So each saved state names an "anchor": a small file that is
// created just before it. A rename keeps that file's inode and times, but a copy cannot.

const PREFIX = 'anchor-';
const CONTENT = Buffer.from('This file tells hcfs-edge that its state is not a copy.\n');

const pathOf = (name: string): string => `${STATE_DIRECTORY}/${name}`;
const anchorsOn = (disk: Disk): string[] =>
  disk.list(STATE_DIRECTORY).filter((name) => name.startsWith(PREFIX));

function anchorAt(disk: Disk, name: string): Anchor | undefined {
  const stat = disk.stat(pathOf(name));
  // Includes the directory's inode, because a copy made of hard links keeps the file's.
  const inodes = `${disk.stat(STATE_DIRECTORY)?.inode}/${stat?.inode}`;
  return stat && { name, inodes, born: `${stat.born}`, changed: `${stat.changed}` };
}

export async function saveAnchored(disk: Disk, state: State): Promise<void> {
  const name = PREFIX + randomHex(8);
  try {
    await disk.create(pathOf(name), [CONTENT], 0o600);
  } catch (error) {
    succeeds(() => disk.unlink(pathOf(name)), 'ENOENT', 'EROFS');
    throwIfFull(error);
    throw error;
  }
  await saveState(disk, { ...state, anchor: anchorAt(disk, name) });
  for (const other of anchorsOn(disk)) if (other !== name) disk.unlink(pathOf(other));
}

export function isCopy(disk: Disk, state: State): boolean {
  const { anchor } = state;
  if (!anchor) return hasOnlyCopies(disk, state) || isWrittenOver(disk);
  const found = anchorAt(disk, anchor.name);
  // FAT and some network drives give new inodes at each mount, and `chown -R` gives a new change time.
  return found?.born !== anchor.born || (found.inodes !== anchor.inodes && found.changed !== anchor.changed);
}

// A state that was saved without an `anchor` field is checked against the files around it instead.

/** Whether synced files exist at their paths, but none has the identity that the state recorded. */
function hasOnlyCopies(disk: Disk, { synced, remote }: State): boolean {
  let hasCopies = false;
  for (const { id, path, identity } of synced.files.values()) {
    const file = succeeds(() => disk.stat(path), 'EACCES', 'ELOOP') ? findFile(disk, path) : undefined;
    if (!file) continue;
    if (file.identity === identity || (file.stat.born > 0n && identity.endsWith(`.${file.stat.born}`)))
      return false;
    hasCopies ||= file.stat.size === remote.files.get(id)?.size;
  }
  return hasCopies;
}

/** Whether the state file's content is older than an anchor, but the file was put here after that anchor. */
function isWrittenOver(disk: Disk): boolean {
  const state = disk.stat(STATE_FILE);
  return anchorsOn(disk).some((name) => {
    const made = disk.stat(pathOf(name))?.modified;
    return state && made !== undefined && state.modified < made && made < state.changed;
  });
}
