import { fstatSync, fsyncSync, mkdirSync, realpathSync, statSync, writeFileSync } from 'node:fs';
import { dirname, sep } from 'node:path';
import { isatty } from 'node:tty';
import type { Folder, Problem, RemoteFile, RemoteTree } from '../../client/index.ts';
import { inParallel, inParallelBySize } from '../../client/internal.ts';
import { applyAttributes, CANNOT_HOLD, hasAttributes } from '../../disk/attributes.ts';
import type { Disk } from '../../disk/disk.ts';
import { type DiskDownload, downloadToDisk } from '../../disk/download.ts';
import { succeeds } from '../../disk/errors.ts';
import { LINK_BROKEN } from '../../disk/hard-links.ts';
import { isInOwnPlace, OWN, ownPlaceAt } from '../../disk/own-places.ts';
import { isReserved, RESERVED } from '../../disk/paths.ts';
import { makePrivate, privateDirectoriesOf } from '../../disk/privacy.ts';
import { assertNotInUse, databaseOf } from '../../disk/sqlite.ts';
import type { FoundFile } from '../../disk/stamps.ts';
import { fileAt, makeDirectory, writable, writerOn } from '../../disk/target.ts';
import type { Writer } from '../../disk/writer.ts';
import { byPath, isWithin, joinPaths, relativeTo } from '../../protocol/directories.ts';
import { foldCase } from '../../protocol/text.ts';
import { Failure } from '../base/failure.ts';
import { problemOf } from '../remote/tree.ts';
import { attempt } from '../terminal/problems.ts';
import type { Summary } from './summary.ts';
import { hasSameContent, type Tally, type Tracker, tallyTransfers } from './tally.ts';

export const namesDirectory = (local: string): boolean =>
  local.endsWith('/') ||
  local.endsWith(sep) ||
  statSync(local, { throwIfNoEntry: false })?.isDirectory() === true;

/** Makes the directory if need be. A link that the user names is followed. */
export function writerInto(directory: string, isPrivate = false): Writer {
  if (isInOwnPlace(directory)) throw new Failure(`cannot write to ${directory}: ${OWN}`);
  // Only the directory itself is private, and not those on the way to it.
  if (isPrivate) mkdirSync(dirname(directory), { recursive: true });
  mkdirSync(directory, { recursive: true, mode: isPrivate ? 0o700 : undefined });
  return writerOn(realpathSync.native(directory));
}

export interface Destination {
  local: string;
  /** Only a place that the user named may lose what it holds. */
  mayReplace: boolean;
}

/** Brings each file to the path that `localPathOf` gives it beneath the writer's root. */
export async function getFiles(
  folder: Folder,
  files: readonly RemoteFile[],
  writer: Writer,
  localPathOf: (file: RemoteFile) => string,
  mayReplace: boolean,
): Promise<Tally> {
  const { disk } = writer;
  // A disk may take two of these paths for one. They go one at a time, and none overwrites another.
  const alike = Map.groupBy(files, (file) => foldCase(file.path));
  const hasTwin = (file: RemoteFile): boolean => (alike.get(foldCase(file.path))?.length ?? 0) > 1;
  const twinsOnDisk = new Set<bigint>();
  const warnings: Problem[] = [];

  /** By file to download, where it goes and what it replaces there. */
  const targets = new Map<RemoteFile, DiskDownload['to']>();

  /** Compares a file with what is on the disk, and gives it a target if it has to be downloaded. */
  async function prepare(file: RemoteFile, { record }: Tracker): Promise<void> {
    const { attributes, saltedHash: hash } = file;
    const path = localPathOf(file);
    const existing = fileAt(writer, path);
    if (existing && hasTwin(file) && twinsOnDisk.has(existing.stat.inode)) {
      throw new Failure('this disk cannot tell its name from that of another file; rename one with `mv`');
    }
    if (existing && (await hasSameContent(folder, disk, existing, file))) {
      if (attributes && !hasAttributes(existing.stat, attributes))
        applyAttributes(disk, existing.diskPath, attributes);
      if (hasTwin(file)) twinsOnDisk.add(existing.stat.inode);
      return record('unchanged');
    }
    if (existing && !mayReplace)
      throw new Failure('a different file has its name here; give LOCAL, to replace that');
    // The writer checks this too, but only after the download.
    if (existing) assertNotInUse(disk, existing.diskPath, existing.stat.size);
    targets.set(file, { path, hash, attributes, replaces: existing && { ...existing, hash: '' } });
  }
  function downloadOf(file: RemoteFile, { record, ...tracker }: Tracker): DiskDownload {
    const to = targets.get(file) as DiskDownload['to'];
    function onDone({ stat }: FoundFile): void {
      if (to.replaces && to.replaces.stat.links > 1) warnings.push({ path: file.path, message: LINK_BROKEN });
      if (hasTwin(file)) twinsOnDisk.add(stat.inode);
      record(to.replaces ? 'replaced' : 'added');
    }
    return { ...tracker, to, onDone };
  }
  const sizeOf = ({ size }: RemoteFile): number => size;
  const rounds = [files.filter((file) => !hasTwin(file)), ...files.filter(hasTwin).map((twin) => [twin])];
  const tally = await tallyTransfers('Copying', files.map(sizeOf), async (track) => {
    for (const round of rounds) {
      await inParallelBySize(round, sizeOf, (file) => {
        const tracker = track(file.path, file.size);
        return prepare(file, tracker).catch(tracker.onError);
      });
      const wanted = round.filter((file) => targets.has(file));
      await downloadToDisk(folder, writer, wanted, (file) => downloadOf(file, track(file.path, file.size)));
    }
  });
  await inParallel([...writer.touched], 4, disk.flushDirectory);
  return { ...tally, warnings };
}

const JOURNAL =
  'it is a SQLite journal, which can damage a later state of its database; to get it anyway, name it';

/** Gives a function that says why a path of the tree is left out, if it is. An own place stands for all in it. */
function skipsIn(tree: RemoteTree, top: string, disk: Disk): (path: string) => Problem | undefined {
  const sizes = new Map(tree.files.map(({ path, size }) => [path, size]));
  return (path) => {
    const inner = relativeTo(top, path);
    const own = ownPlaceAt(disk, inner);
    if (own !== undefined) return { path: joinPaths(top, own), message: OWN };
    // A synced directory that was given another's state would take each file that it lacks for deleted.
    if (inner.split('/').some(isReserved)) return { path, message: RESERVED };
    const isJournal = sizes.has(path) && databaseOf(path, (each) => sizes.get(each)) !== undefined;
    return isJournal ? { path, message: JOURNAL } : undefined;
  };
}

/** Brings all of `tree`, which lies beneath `top`, into a directory. */
export async function getTree(
  folder: Folder,
  tree: RemoteTree,
  top: string,
  { local, mayReplace }: Destination,
): Promise<Summary> {
  const { bySome, byAll } = privateDirectoriesOf(tree.files);
  const writer = writerInto(local, bySome.has(top));
  const skipOf = skipsIn(tree, top, writer.disk);
  const paths = [...tree.files.map(({ path }) => path), ...tree.records];
  const skipped = new Map(paths.flatMap((path) => skipOf(path) ?? []).map((skip) => [skip.path, skip]));

  const beneathTop = (directories: Set<string>): string[] =>
    [...directories].filter((path) => path !== top && isWithin(path, top) && !skipOf(path));
  writer.makesPrivate = new Set(beneathTop(bySome).map((path) => relativeTo(top, path)));
  const localPathOf = ({ path }: { path: string }): string => writable(writer, relativeTo(top, path));
  const failed: Problem[] = [];
  for (const path of beneathTop(byAll)) {
    await attempt(failed, path, async () => {
      const diskPath = makeDirectory(writer, localPathOf({ path }));
      succeeds(() => makePrivate(writer.disk, diskPath), ...CANNOT_HOLD);
    });
  }
  const tally = await getFiles(
    folder,
    tree.files.filter(({ path }) => !skipOf(path)),
    writer,
    localPathOf,
    mayReplace,
  );
  for (const path of tree.records.filter((each) => each !== top && !skipOf(each))) {
    await attempt(tally.failed, path, async () => void makeDirectory(writer, localPathOf({ path })));
  }
  return {
    ...tally,
    skipped: [...skipped.values()].sort(byPath),
    failed: [...failed, ...tally.failed, ...tree.unreadable.map(problemOf)],
  };
}

/** What has been written counts only if this ends without an error. A reader that leaves ends it early. */
export async function writeToOutput(content: AsyncIterable<Uint8Array>): Promise<void> {
  const stats = fstatSync(1);
  // Node's own stream discards all that goes to a block device, and the rest of a write that was cut short.
  const isDirect =
    stats.isFile() ||
    stats.isBlockDevice() ||
    stats.isDirectory() ||
    (stats.isCharacterDevice() && !isatty(1));
  for await (const piece of content) {
    if (isDirect) writeFileSync(1, piece);
    else if (await new Promise((written) => process.stdout.write(piece, written))) return;
  }
  if (stats.isBlockDevice()) fsyncSync(1);
}
