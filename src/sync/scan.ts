import type { ContentSource } from '../client/index.ts';
import { recoverLeftover } from '../disk/aside.ts';
import type { Disk } from '../disk/disk.ts';
import { reasonOf } from '../disk/errors.ts';
import { decodeIgnoreFile } from '../disk/ignore-rules.ts';
import { type FoundFile, readWhole, stampOf, waitForClockTick, withContent } from '../disk/stamps.ts';
import type { LocalFile, LocalTree } from '../disk/tree.ts';
import { markUnknown, type Walk, walkDisk } from '../disk/walk.ts';
import { MiB } from '../protocol/limits.ts';

/** Every server accepts files of this size. Its limit is requested only for larger ones, which saves a request. */
const ALWAYS_FITS = 4000 * MiB;

/** The hashes and ignore texts of files that have already been read, keyed by their stamps. */
export interface Known {
  hashes: Map<string, string>;
  ignoreTexts: Map<string, string>;
}

export interface ScanOptions {
  disk: Disk;
  known: Known;
  hash(content: ContentSource): Promise<string>;
  largestFile(): Promise<number>;
  conflictTag: string;
  /** A dry run writes nothing, so it cannot wait for clock ticks, and its hashes must not be stored. */
  dryRun: boolean;
  onRead(file: FoundFile): void;
}

export interface Scan {
  walk: Walk;
  tree: LocalTree;
  known: Known;
}

/** Scans the local tree. Only files with a new stamp are read. */
export async function scanDisk(options: ScanOptions): Promise<Scan> {
  const { disk, dryRun } = options;
  const known: Known = { hashes: new Map(), ignoreTexts: new Map() };

  async function textOf(file: FoundFile): Promise<string> {
    let text = options.known.ignoreTexts.get(stampOf(file));
    if (text === undefined) {
      if (!dryRun) await waitForClockTick(disk, [file]);
      options.onRead(file);
      text = decodeIgnoreFile(await readWhole(disk, file));
    }
    known.ignoreTexts.set(stampOf(file), text);
    return text;
  }

  let walk = await walkDisk(disk, textOf);
  if (walk.leftovers.length > 0 && !dryRun) {
    const stuck = walk.leftovers.flatMap((path) => {
      try {
        recoverLeftover(disk, path, options.conflictTag);
        return [];
      } catch (error) {
        return { path, reason: reasonOf(error) };
      }
    });
    walk = await walkDisk(disk, textOf);
    walk.failed.push(...stuck);
  }

  const files = new Map<string, LocalFile>();
  const add = (file: FoundFile, stamp: string, hash: string): void => {
    known.hashes.set(stamp, hash);
    const { path, diskPath, identity, stat } = file;
    files.set(path, { path, diskPath, identity, stat, hash });
  };
  const giveUp = (file: FoundFile, reason: string): void => {
    walk.failed.push({ path: file.path, reason });
    markUnknown(walk, file.path, file.stat);
  };
  const largest = walk.found.some(({ stat }) => stat.size > ALWAYS_FITS)
    ? await options.largestFile()
    : ALWAYS_FITS;
  const unread = walk.found.filter((file) => {
    if (file.stat.size > largest) {
      giveUp(file, `it is too large: this server takes files of up to ${largest} bytes`);
      return false;
    }
    const stamp = stampOf(file);
    const hash = options.known.hashes.get(stamp);
    if (hash) add(file, stamp, hash);
    return !hash;
  });
  if (!dryRun) await waitForClockTick(disk, unread);
  for (const file of unread) {
    try {
      options.onRead(file);
      add(file, stampOf(file), await withContent(disk, file, options.hash));
    } catch (error) {
      giveUp(file, reasonOf(error));
    }
  }

  return { walk, tree: { ...walk, files }, known };
}
