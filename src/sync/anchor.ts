import type { Disk } from '../disk/disk.ts';
import { succeeds, throwIfFull } from '../disk/errors.ts';
import { STATE_DIRECTORY } from '../disk/paths.ts';
import { findFile } from '../disk/stamps.ts';
import { randomHex } from '../protocol/bytes.ts';
import { type Anchor, STATE_FILE, type State, saveState } from './state.ts';

// A state describes one directory at one time. In a copy of the directory, or written back from a backup, it
// would make every difference look like the user's change. So each state names a small file that is made just
// before it, and deleted after the next. A rename keeps that very file, and any copy has to make it anew.

const PREFIX = 'anchor-';
const CONTENT = Buffer.from('This file tells hcfs-edge that its state is not a copy.\n');

const pathOf = (name: string): string => `${STATE_DIRECTORY}/${name}`;
const anchorsOn = (disk: Disk): string[] =>
  disk.list(STATE_DIRECTORY).filter((name) => name.startsWith(PREFIX));

function anchorAt(disk: Disk, name: string): Anchor | undefined {
  const stat = disk.stat(pathOf(name));
  // With the directory's inode, because a copy can be made of hard links.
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

// The state of an earlier release has no anchor, so it is judged by what is around it.

/** Whether synced files are in their places, and none of them is the file that was recorded. */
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

/** Whether the state is older than an anchor, but was put here after it. */
function isWrittenOver(disk: Disk): boolean {
  const state = disk.stat(STATE_FILE);
  return anchorsOn(disk).some((name) => {
    const made = disk.stat(pathOf(name))?.modified;
    return state && made !== undefined && state.modified < made && made < state.changed;
  });
}
