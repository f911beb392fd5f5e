import { existsSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, relative, sep } from 'node:path';
import type { Problem } from '../../client/index.ts';
import type { Disk } from '../../disk/disk.ts';
import {
  decodeIgnoreFile,
  type IgnoreRules,
  ignoreFilesAmong,
  ignoreRules,
  patternRules,
  spellingWarnings,
} from '../../disk/ignore-rules.ts';
import { nodeDisk } from '../../disk/node-disk.ts';
import { isInOwnPlace, OWN } from '../../disk/own-places.ts';
import { addWithParents, IGNORE_FILE, RESERVED, STATE_DIRECTORY } from '../../disk/paths.ts';
import { isPrivate } from '../../disk/privacy.ts';
import { IN_USE, isInUse, STRAY_JOURNAL } from '../../disk/sqlite.ts';
import { type FoundFile, findFile, readWhole } from '../../disk/stamps.ts';
import { NOT_SYNCED, walkDisk } from '../../disk/walk.ts';
import { ancestorsOf, joinPaths, leafOf, parentOf, relativeTo } from '../../protocol/directories.ts';
import { Failure } from '../base/failure.ts';
import type { Placement } from './put-arguments.ts';

export interface Source {
  /** Where it goes in the folder. */
  path: string;
  disk: Disk;
  file: FoundFile;
  /** Whether a directory above `path` is private here. Undefined for one that is no part of this upload. */
  isPrivateAt?(directory: string): boolean | undefined;
}

/** What `put` was given, by the paths that it would have in the folder. */
export interface Sources {
  files: Source[];
  emptyDirectories: string[];
  ignored: string[];
  /** Links and special files, which the protocol has no place for, and what belongs to this machine alone. */
  skipped: Problem[];
  failed: Problem[];
  /** About ignore rules, by the local path of their file. */
  warnings: Problem[];
}

export interface Selection {
  /** Lines as in an ignore file. No such file takes them back. */
  exclude?: string[];
  /** False takes the files as they are, open databases too. Only `exclude` and this machine's own places hold. */
  ignore?: boolean;
}

const IN_USE_HERE = `${IN_USE}; --no-ignore uploads it and its journal as they are`;

/** A file that is named is taken, whatever ignore files say, and through a link too. */
function fileSource(named: string, path: string, { ignore = true }: Selection): Partial<Sources> {
  const real = realpathSync.native(named);
  const disk = nodeDisk(dirname(real));
  const file = findFile(disk, basename(real));
  if (!file) throw new Failure(`${named} is no longer a file; run the command again`);
  const isOpen = ignore && isInUse(disk, file.diskPath, file.stat.size);
  return isOpen ? { failed: [{ path, message: IN_USE_HERE }] } : { files: [{ path, disk, file }] };
}

const textOf = async (disk: Disk, file: FoundFile): Promise<string> =>
  decodeIgnoreFile(await readWhole(disk, file));

/** The synced directory that holds this one, or else the outermost with an ignore file. */
function topOfRules(directory: string): string | undefined {
  if (existsSync(`${directory}/${STATE_DIRECTORY}`)) return directory;
  const above = dirname(directory) === directory ? undefined : topOfRules(dirname(directory));
  return above ?? (existsSync(`${directory}/${IGNORE_FILE}`) ? directory : undefined);
}

/** `home` is the directory from which the rules name their files, if not the one that is walked. */
type LocalRules = IgnoreRules & { home?: string };

/** The ignore files above `root` hold too, unless they ignore `root` itself. */
async function rulesAbove(root: string, foldsCase: boolean): Promise<LocalRules> {
  const rules = ignoreRules(foldsCase);
  const top = topOfRules(root);
  if (top === undefined || top === root) return rules;
  const disk = nodeDisk(top);
  const inner = relative(top, root).replaceAll(sep, '/');
  for (const directory of ['', ...ancestorsOf(inner)]) {
    for (const name of ignoreFilesAmong(disk.list(directory))) {
      const file = findFile(disk, joinPaths(directory, name));
      if (file) rules.add(directory.normalize('NFC'), await textOf(disk, file), name);
    }
  }
  const prefix = inner.normalize('NFC');
  if (rules.ignores(prefix, true)) return ignoreRules(foldsCase);
  return {
    ...rules,
    home: top,
    add: (directory, text, name) => rules.add(joinPaths(prefix, directory), text, name),
    ignores: (path, isDirectory) => rules.ignores(joinPaths(prefix, path), isDirectory),
  };
}

/** Walks a directory as sync would. Its contents are to go to `top`. */
export async function directorySources(
  named: string,
  top: string,
  selection: Selection = {},
): Promise<Sources> {
  const { exclude = [], ignore = true } = selection;
  const root = realpathSync.native(named);
  const disk = nodeDisk(root);
  const excluded = patternRules(disk.foldsCase, exclude);
  const own: LocalRules = ignore ? await rulesAbove(root, disk.foldsCase) : patternRules(disk.foldsCase, []);
  const ignores: IgnoreRules['ignores'] = (path, isDirectory) =>
    own.ignores(path, isDirectory) || excluded.ignores(path, isDirectory);
  const walk = await walkDisk(disk, async (file) => (ignore ? textOf(disk, file) : ''), {
    rules: { ...own, ignores },
    skipsOpenDatabases: ignore,
  });

  const placed = (path: string): string => joinPaths(top, path);
  const problemAt = (path: string, message: string): Problem => ({ path: placed(path), message });
  const ours = disk.stat(STATE_DIRECTORY) ? [STATE_DIRECTORY, ...walk.leftovers] : walk.leftovers;
  const skipped = ours.map((path) => problemAt(path, RESERVED));
  for (const path of walk.own) skipped.push(problemAt(path, OWN));
  const failed: Problem[] = [];
  const harmless = [RESERVED, STRAY_JOURNAL, ...Object.values(NOT_SYNCED)];
  for (const { path, reason } of walk.skipped) {
    if (harmless.includes(reason)) skipped.push(problemAt(path, reason));
    else failed.push(problemAt(path, reason === IN_USE ? IN_USE_HERE : `${reason}; rename it`));
  }
  for (const { path, reason } of walk.failed) failed.push(problemAt(path, reason));
  const warnings = spellingWarnings(own).map(({ path, reason }) => ({
    path: join(own.home ?? named, path),
    message: reason,
  }));

  const privacy = new Map(
    [...walk.directories.keys()].map((path) => [placed(path), walk.privateDirectories.has(path)]),
  );
  privacy.set(top, isPrivate(statSync(root)));
  const isPrivateAt = (directory: string): boolean | undefined => privacy.get(directory);
  const files = walk.found.map((file) => ({ path: placed(file.path), disk, file, isPrivateAt }));
  const filled = new Set<string>();
  const entries = [...walk.found.map((file) => file.path), ...walk.directories.keys()];
  for (const path of entries) addWithParents(filled, parentOf(path));
  const empty = [...walk.directories.keys()].filter((path) => !filled.has(path) && !walk.unknown.has(path));
  const emptyDirectories = (entries.length > 0 ? empty : ['']).map(placed).filter((path) => path !== '');
  return { files, emptyDirectories, ignored: walk.ignored.map(placed), skipped, failed, warnings };
}

/** What the arguments give. Where there are several, as from a glob, `exclude` goes by their names too. */
export async function sourcesOf(placements: Placement[], selection: Selection): Promise<Sources> {
  const excluded = patternRules(false, placements.length > 1 ? (selection.exclude ?? []) : []);
  const found: Partial<Sources>[] = [];
  for (const { local, kind, path } of placements) {
    const isExcluded = path !== '' && excluded.ignores(leafOf(path), kind === 'directory');
    if (isExcluded) found.push({ ignored: [path] });
    else if (kind !== 'stream' && isInOwnPlace(local)) {
      if (placements.length === 1) throw new Failure(`cannot upload ${local}: ${OWN}`);
      found.push({ skipped: [{ path, message: OWN }] });
    } else if (kind === 'file') found.push(fileSource(local, path, selection));
    else if (kind === 'directory') found.push(await directorySources(local, path, selection));
  }
  return joinSources([...found, { warnings: excludeWarnings(selection, placements, found) }]);
}

/** `found` has the sources of each placement, which show whether a pattern has matched. */
function excludeWarnings(
  { exclude = [] }: Selection,
  placements: Placement[],
  found: Partial<Sources>[],
): Problem[] {
  const rules = patternRules(false, exclude);
  for (const [index, { path: top }] of placements.entries()) {
    for (const path of found[index]?.ignored ?? [])
      rules.ignores(relativeTo(top, path) || leafOf(path), true);
  }
  return rules.misspelled().map(({ text, advice }) => ({
    path: '--exclude',
    message: `the pattern (${text}) matches nothing as typed: ${advice}`,
  }));
}

const joinSources = (all: Partial<Sources>[]): Sources => ({
  files: all.flatMap((each) => each.files ?? []),
  emptyDirectories: all.flatMap((each) => each.emptyDirectories ?? []),
  ignored: all.flatMap((each) => each.ignored ?? []),
  skipped: all.flatMap((each) => each.skipped ?? []),
  failed: all.flatMap((each) => each.failed ?? []),
  // Several arguments can lie under one ignore file.
  warnings: [
    ...new Map(
      all.flatMap((each) => each.warnings ?? []).map((each) => [JSON.stringify(each), each]),
    ).values(),
  ],
});
