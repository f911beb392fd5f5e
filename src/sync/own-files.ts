import { createHash } from 'node:crypto';
import type { Disk } from '../disk/disk.ts';
import { succeeds, throwIfFull } from '../disk/errors.ts';
import { STATE_DIRECTORY } from '../disk/paths.ts';
import { findFile, readWhole } from '../disk/stamps.ts';
import { parentOf } from '../protocol/directories.ts';
import { SyncError } from './errors.ts';

// Each file in the state directory is JSON on two lines. The first has the format's version and a checksum of the
// second, because a damaged state that still parses could make a file look deleted.

export interface Format {
  /** The state directory, unless given. */
  directory?: string;
  name: string;
  version: number;
}

export const pathOf = ({ directory = STATE_DIRECTORY, name }: Format): string => `${directory}/${name}`;

const firstLine = ({ version }: Format, rest: Buffer): string =>
  `{"version":${version},"sha256":"${createHash('sha256').update(rest).digest('hex')}","data":\n`;

const ENDING = '}\n';

/** Undefined if the file is missing or damaged. */
export async function loadOwnFile<Data>(disk: Disk, format: Format): Promise<Data | undefined> {
  const file = findFile(disk, pathOf(format));
  if (!file) return undefined;
  const bytes = await readWhole(disk, file);
  const version = Number(/"version":\s*(\d+)/.exec(bytes.toString('latin1', 0, 64))?.[1]);
  if (version > format.version) {
    const message = `${file.path} has format ${version}, from a later release. Update hcfs-edge to sync here.`;
    throw new SyncError('newer_state', message);
  }
  const cut = bytes.indexOf('\n') + 1;
  const rest = bytes.subarray(cut);
  if (bytes.toString('latin1', 0, cut) !== firstLine(format, rest)) return undefined;
  return JSON.parse(rest.subarray(0, -ENDING.length).toString());
}

/** After a crash or a power cut, the file holds the old data or the new. */
export async function saveOwnFile<Data>(disk: Disk, format: Format, data: Data): Promise<void> {
  const rest = Buffer.from(JSON.stringify(data) + ENDING);
  const draft = `${pathOf(format)}.new`;
  succeeds(() => disk.unlink(draft), 'ENOENT');
  try {
    await disk.create(draft, [Buffer.from(firstLine(format, rest)), rest], 0o600);
    disk.rename(draft, pathOf(format));
    await disk.flushDirectory(parentOf(draft));
  } catch (error) {
    // Remove the partial draft, which could be taking the disk's last free space.
    succeeds(() => disk.unlink(draft), 'ENOENT', 'EROFS');
    throwIfFull(error);
    throw error;
  }
}
