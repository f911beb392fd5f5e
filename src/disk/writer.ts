import type { Attributes } from '../client/index.ts';
import { readFrames } from '../client/internal.ts';
import { joinPaths, leafOf, parentOf } from '../protocol/directories.ts';
import { renameIfFree, temporaryBeside, withFileAside } from './aside.ts';
import { applyAttributes, attributesOf } from './attributes.ts';
import type { Disk } from './disk.ts';
import { Changed, InTheWay, succeeds, systemCode } from './errors.ts';
import { type HardLinks, refreshOtherNames } from './hard-links.ts';
import { conflictPath } from './paths.ts';
import { assertNoJournalAt, assertNotInUse } from './sqlite.ts';
import {
  assertUntouched,
  identityOf,
  isInAnotherTick,
  oneTickBefore,
  sameContent,
  stampOf,
  withContent,
} from './stamps.ts';
import type { LocalFile, Stat } from './tree.ts';

/** Changes the local tree. It overwrites nothing that the scan has not seen, and follows no link. */
export interface Writer {
  disk: Disk;
  conflictTag: string;
  /** The disk's spelling of each directory, kept up to date. */
  directories: Map<string, string>;
  /** Gains the stamp of each file written or moved, so that it need not be read. */
  hashes: Map<string, string>;
  /** The directories to flush before the state may say that these changes were made. */
  touched: Set<string>;
  hardLinks: HardLinks;
  /** The directories that are to be private if this writer makes them. */
  makesPrivate?: Set<string>;
  /** No later pass will clear up after this writer, so it never sets a file aside, and a sync spares its parts. */
  isOneOff?: boolean;
}

/** Makes a directory and those above it, and returns the disk's spelling. Each is checked to be no link. */
export function ensureDirectory(writer: Writer, path: string): string {
  if (path === '') return '';
  const { disk, directories } = writer;
  const parent = ensureDirectory(writer, parentOf(path));
  const known = directories.get(path);
  const diskPath = joinPaths(parent, leafOf(known ?? path));
  const stat = disk.stat(diskPath);
  if (!stat) {
    disk.makeDirectory(diskPath, writer.makesPrivate?.has(path) ? 0o700 : undefined);
    writer.touched.add(parent);
  } else if (stat.kind !== 'directory') throw new InTheWay(path);
  // Going into a directory of another case would read, on the next scan, as a move to that spelling.
  else if (!known && disk.foldsCase && !disk.list(parent).includes(leafOf(path))) throw new InTheWay(path);
  directories.set(path, diskPath);
  return diskPath;
}

function freePlace(writer: Writer, path: string): string {
  const diskPath = joinPaths(ensureDirectory(writer, parentOf(path)), leafOf(path));
  if (writer.disk.stat(diskPath)) throw new InTheWay(path);
  return diskPath;
}

export function assertNoLinkAbove(disk: Disk, diskPath: string): void {
  for (let above = parentOf(diskPath); above !== ''; above = parentOf(above)) {
    if (disk.stat(above)?.kind !== 'directory') throw new Changed();
  }
}

function takeAway(writer: Writer, file: LocalFile, dispose: (aside: string) => void): void {
  assertNoLinkAbove(writer.disk, file.diskPath);
  assertNotInUse(writer.disk, file.diskPath, file.stat.size);
  writer.touched.add(parentOf(file.diskPath));
  withFileAside(writer.disk, file, writer.conflictTag, dispose);
  refreshOtherNames(writer.disk, writer.hardLinks, file);
}

/** The file that has just been given this name. If it was edited at once, later steps will find it changed. */
function arrived(writer: Writer, path: string, diskPath: string, before: Stat, hash: string): LocalFile {
  writer.touched.add(parentOf(diskPath));
  const now = writer.disk.stat(diskPath);
  const stat = sameContent(before, now) ? now : before;
  const file = { path, diskPath, hash, stat, identity: identityOf(stat) };
  writer.hashes.set(stampOf(file), hash);
  return file;
}

export function deleteFile(writer: Writer, file: LocalFile): void {
  takeAway(writer, file, (aside) => writer.disk.unlink(aside));
}

export async function moveFile(writer: Writer, file: LocalFile, path: string): Promise<LocalFile> {
  const diskPath = freePlace(writer, path);
  assertNoJournalAt(writer.disk, diskPath, file.stat.size);
  try {
    takeAway(writer, file, (aside) => {
      if (!renameIfFree(writer.disk, aside, diskPath)) throw new InTheWay(path);
    });
  } catch (error) {
    if (systemCode(error) !== 'EXDEV') throw error;
    return moveAcrossDisks(writer, file, path);
  }
  return arrived(writer, path, diskPath, file.stat, file.hash);
}

async function moveAcrossDisks(writer: Writer, file: LocalFile, path: string): Promise<LocalFile> {
  const source = arrived(writer, file.path, file.diskPath, file.stat, file.hash);
  const copy = await withContent(writer.disk, source, (content) =>
    writeFile(writer, {
      path,
      hash: file.hash,
      content: readFrames(content),
      attributes: attributesOf(file.stat),
    }),
  );
  await writer.disk.flushDirectory(parentOf(copy.diskPath));
  deleteFile(writer, source);
  return copy;
}

/** A free name beside `path`, for a file that has to wait until `path` is free. */
export function waitingPlace(writer: Writer, path: string): string {
  const directory = ensureDirectory(writer, parentOf(path));
  const isTaken = (each: string): boolean =>
    writer.disk.stat(joinPaths(directory, leafOf(each))) !== undefined;
  return conflictPath(path, writer.conflictTag, isTaken);
}

export interface Incoming {
  path: string;
  hash: string;
  /** Throws, at the latest at its end, unless the content has that hash. */
  content: AsyncIterable<Uint8Array>;
  replaces?: LocalFile;
  /** Without them, the file is dated now, and keeps the mode of the one it replaces. */
  attributes?: Partial<Attributes>;
}

/** A file appears under its name only when it is whole, verified and on the disk. */
export async function writeFile(writer: Writer, incoming: Incoming): Promise<LocalFile> {
  const { disk } = writer;
  const { path, replaces, attributes } = incoming;
  const diskPath = replaces?.diskPath ?? freePlace(writer, path);
  const part = temporaryBeside(diskPath, writer.isOneOff ? 'get' : 'part');
  assertNoLinkAbove(disk, part);
  try {
    await disk.create(part, incoming.content, attributes?.mode ?? replaces?.stat.mode);
    assertNoLinkAbove(disk, part);
    const { stat, isSettled } = date(disk, part, attributes);
    const install = (): void => {
      if (!renameIfFree(disk, part, diskPath)) throw new InTheWay(path);
    };
    if (!replaces) {
      assertNoJournalAt(disk, diskPath, stat.size);
      install();
    } else if (writer.isOneOff) {
      assertNotInUse(disk, diskPath, replaces.stat.size);
      assertUntouched(disk, replaces);
      disk.rename(part, diskPath);
    } else {
      takeAway(writer, replaces, (aside) => {
        install();
        disk.unlink(aside);
      });
    }
    const file = arrived(writer, path, diskPath, stat, incoming.hash);
    if (!isSettled) writer.hashes.delete(stampOf(file));
    return file;
  } catch (error) {
    succeeds(() => disk.unlink(part), 'ENOENT', 'ENOTDIR');
    throw error;
  }
}

/** Unless `isSettled`, an edit made at once could leave the stamp alone, so the next scan has to read the file. */
function date(
  disk: Disk,
  diskPath: string,
  attributes?: Partial<Attributes>,
): { stat: Stat; isSettled: boolean } {
  const written = disk.stat(diskPath);
  if (!written) throw new Changed();
  if (attributes?.modifiedMs !== undefined)
    applyAttributes(disk, diskPath, { modifiedMs: attributes.modifiedMs });
  else disk.setModified(diskPath, oneTickBefore(written.modified));
  const stat = disk.stat(diskPath);
  if (!stat) throw new Changed();
  return { stat, isSettled: isInAnotherTick(stat.modified, written.modified) };
}

/** Gives a file another time or mode, and says what it has now. */
export function changeAttributes(writer: Writer, file: LocalFile, attributes: Partial<Attributes>): Stat {
  const { disk } = writer;
  assertNoLinkAbove(disk, file.diskPath);
  assertUntouched(disk, file);
  applyAttributes(disk, file.diskPath, attributes);
  const stat = disk.stat(file.diskPath);
  if (stat?.inode !== file.stat.inode) throw new Changed();
  // A new time would hide an edit made just now, so then the next scan has to read the file.
  if (attributes.modifiedMs === undefined) arrived(writer, file.path, file.diskPath, file.stat, file.hash);
  return stat;
}
