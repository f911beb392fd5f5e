import { joinPaths, parentOf } from '../protocol/directories.ts';
import { pathProblem } from '../protocol/paths.ts';
import { isTemporary } from './aside.ts';
import type { Disk } from './disk.ts';
import { Changed, reasonOf, systemCode, Unscannable } from './errors.ts';
import { type IgnoreRules, ignoreFilesAmong, ignoreRules } from './ignore-rules.ts';
import { isDisposable } from './litter.ts';
import { ownPlaceAt } from './own-places.ts';
import { isReserved, RESERVED, STATE_DIRECTORY } from './paths.ts';
import { isPrivate } from './privacy.ts';
import { databaseOnDisk, hasJournalSuffix, IN_USE, isInUse, STRAY_JOURNAL } from './sqlite.ts';
import { type FoundFile, findFile, identityOf } from './stamps.ts';
import type { LocalTree, Notice, Stat } from './tree.ts';

export interface Walk extends Omit<LocalTree, 'files'> {
  found: FoundFile[];
  rules: IgnoreRules;
  /** The paths that the rules ignore. The contents of an ignored directory are not listed. */
  ignored: string[];
  /** This machine's own places (see own-places.ts), which no rule can include. */
  own: string[];
  /** What cannot be synced as it is. */
  skipped: Notice[];
  /** What should have been readable, and was not. */
  failed: Notice[];
  /** Our own temporary files and directories, left by a crash. As the disk spells them. */
  leftovers: string[];
}

interface WalkOptions {
  rules?: IgnoreRules;
  /** If false, SQLite databases and journals are treated as ordinary files. */
  skipsOpenDatabases?: boolean;
}

export const NOT_SYNCED = { symlink: 'it is a symbolic link', special: 'it is not a regular file' };

/** Printable ASCII without a backslash. Nearly all names are, and they skip the slower Unicode checks. */
const isPlain = (name: string): boolean => /^[ -[\]-~]+$/.test(name);

/** Whether the error only means that another program is changing the file right now. */
const isConcurrentChange = (error: unknown): boolean =>
  error instanceof Changed || systemCode(error) === 'ENOENT';

/** Marks a path's state as unknown, so that it is never treated as deleted. */
export function markUnknown(walk: Walk, path: string, stat?: Stat): void {
  walk.unknown.add(path);
  walk.occupied.add(parentOf(path));
  if (stat) walk.unknownIdentities.add(identityOf(stat));
}

/** Lists the tree. It reads no content but that of ignore files, through `textOf`, and the headers of journals. */
export async function walkDisk(
  disk: Disk,
  textOf: (file: FoundFile) => Promise<string>,
  { rules = ignoreRules(disk.foldsCase), skipsOpenDatabases = true }: WalkOptions = {},
): Promise<Walk> {
  const walk: Walk = {
    found: [],
    directories: new Map(),
    privateDirectories: new Set(),
    occupied: new Set(),
    unknown: new Set(),
    unknownIdentities: new Set(),
    closed: [],
    mounts: new Map(),
    litter: new Map(),
    rules,
    ignored: [],
    own: [],
    skipped: [],
    failed: [],
    leftovers: [],
  };

  const listedMounts = new Set(disk.listedMounts());

  async function visitDirectory(directory: string, diskDirectory: string, device?: bigint): Promise<void> {
    const names = disk.list(diskDirectory).sort();
    for (const name of ignoreFilesAmong(names)) await loadRules(directory, diskDirectory, name);
    const twins = names.every(isPlain) ? undefined : normalizationCollisions(names);
    const mayHaveJournals = skipsOpenDatabases && names.some(hasJournalSuffix);
    for (const name of names) {
      const leaf = twins ? name.normalize('NFC') : name;
      const path = joinPaths(directory, leaf);
      const diskPath = joinPaths(diskDirectory, name);
      try {
        const inner = visitEntry(path, diskPath, name, twins?.has(leaf) ?? false, mayHaveJournals);
        if (!inner) continue;
        if (isPrivate(inner)) walk.privateDirectories.add(path);
        if (inner.device !== device || listedMounts.has(diskPath)) {
          walk.mounts.set(path, identityOf(inner));
          walk.occupied.add(path);
        }
        await visitDirectory(path, diskPath, inner.device);
      } catch (error) {
        walk.failed.push({ path, reason: reasonOf(error) });
        markUnknown(walk, path);
        if (!isConcurrentChange(error)) walk.closed.push(path);
      }
    }
  }

  async function loadRules(
    directory: string,
    diskDirectory: string,
    name: string,
    triesLeft = 5,
  ): Promise<void> {
    try {
      const file = findFile(disk, joinPaths(directory, name), joinPaths(diskDirectory, name));
      if (file) walk.rules.add(directory, await textOf(file), name);
    } catch (error) {
      if (triesLeft === 0 || !isConcurrentChange(error)) throw error;
      await loadRules(directory, diskDirectory, name, triesLeft - 1);
    }
  }

  /** Gives the entry if it is a directory to descend into. */
  function visitEntry(
    path: string,
    diskPath: string,
    name: string,
    isTwin: boolean,
    mayHaveJournals: boolean,
  ): Stat | undefined {
    if (path === STATE_DIRECTORY) return undefined;
    const stat = disk.stat(diskPath);
    if (!stat) throw new Changed();
    if (isTemporary(name)) {
      walk.leftovers.push(diskPath);
      const sheltered = stat.kind === 'directory' ? disk.list(diskPath) : [];
      for (const each of sheltered) markUnknown(walk, joinPaths(parentOf(path), each.normalize('NFC')));
      noteIdentities(diskPath, stat);
      return undefined;
    }
    if (walk.rules.ignores(path, stat.kind === 'directory')) {
      walk.ignored.push(path);
      const [file, parent] = [{ path, diskPath, stat, identity: identityOf(stat) }, parentOf(path)];
      if (isDisposable(file)) walk.litter.get(parent)?.push(file) ?? walk.litter.set(parent, [file]);
      else walk.occupied.add(parent);
      return undefined;
    }
    const isOwn = ownPlaceAt(disk, path) !== undefined;
    const isChecked = mayHaveJournals && stat.kind === 'file';
    const database = isChecked ? databaseOnDisk(disk, diskPath) : undefined;
    if (isOwn || (database !== undefined && disk.stat(database))) {
      (isOwn ? walk.own : walk.ignored).push(path);
      walk.occupied.add(parentOf(path));
      return undefined;
    }
    let reason = database === undefined ? skipReason(path, name, stat, isTwin) : STRAY_JOURNAL;
    if (isChecked && isInUse(disk, diskPath, stat.size)) reason ??= IN_USE;
    if (reason) {
      if (!walk.unknown.has(path)) walk.skipped.push({ path, reason });
      markUnknown(walk, path);
      noteIdentities(diskPath, stat);
      return undefined;
    }
    if (stat.kind === 'directory') walk.directories.set(path, diskPath);
    else walk.found.push({ path, diskPath, stat, identity: identityOf(stat) });
    return stat.kind === 'directory' ? stat : undefined;
  }

  function noteIdentities(diskPath: string, stat: Stat | undefined): void {
    if (stat?.kind === 'file') walk.unknownIdentities.add(identityOf(stat));
    if (stat?.kind !== 'directory') return;
    for (const name of disk.list(diskPath)) {
      noteIdentities(joinPaths(diskPath, name), disk.stat(joinPaths(diskPath, name)));
    }
  }

  await visitDirectory('', '', disk.stat('')?.device).catch((error: unknown) => {
    throw new Unscannable(reasonOf(error));
  });
  return walk;
}

function skipReason(path: string, name: string, stat: Stat, isTwin: boolean): string | undefined {
  if (stat.kind === 'symlink' || stat.kind === 'special') return NOT_SYNCED[stat.kind];
  if (isTwin) return 'two names here differ only in their Unicode form';
  if (isReserved(name)) return RESERVED;
  if (path.length < 256 && isPlain(name)) return undefined;
  const problem = pathProblem(path);
  return problem && `its path ${problem}`;
}

/** The NFC names that several of these names normalize to. */
function normalizationCollisions(names: string[]): Set<string> {
  const twins = new Set<string>();
  const seen = new Set<string>();
  for (const name of names) {
    const leaf = name.normalize('NFC');
    (seen.has(leaf) ? twins : seen).add(leaf);
  }
  return twins;
}
