import { ancestorsOf, isWithin, joinPaths, relativeTo } from '../../protocol/directories.ts';
import { nameProblem, pathHash, pathProblem, splitPath } from '../../protocol/paths.ts';
import { HcfsError } from '../base/errors.ts';
import type { FolderContext } from '../files/context.ts';
import type { RemoteFile, UnreadableFile } from '../files/entries.ts';
import { clashOf, directoriesOf, type Problem, type RemoteTree } from '../files/tree.ts';
import { listTree } from '../listing/list-parts.ts';
import { type Move, splitMoves } from './move-batches.ts';

/** A file or a directory, and the path that it is to have. */
export interface Relocation {
  from: string;
  to: string;
}

export interface PlanOptions {
  /** A listing to plan on, so that none is requested. It must hold all that is at, beneath and above each path. */
  tree?: RemoteTree;
}

export interface MoveOptions extends PlanOptions {
  /** Lets a directory merge with one that exists. A file is never overwritten. */
  merge?: boolean;
}

export interface MoveProblem extends Problem {
  /** The path that was asked to move: `path` itself, or a directory above it. */
  from: string;
  /** Set if the problem is a file that this key cannot open. */
  unreadable?: UnreadableFile;
}

/** Plain JSON. */
export interface MovePlan {
  /** The paths that move with all that is beneath them. */
  relocations: Relocation[];
  /** The steps, in atomic batches. If a run stops between two, the same move can be planned again. */
  batches: Move<RemoteFile>[][];
  /** The records of empty directories to add and to remove. */
  directories: { add: string[]; remove: string[] };
  /** The plan can be applied only if there is none. */
  problems: MoveProblem[];
}

const refusal = (message: string): HcfsError => new HcfsError('invalid_argument', message);

function countByTarget(moves: readonly { to: string }[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const { to } of moves) counts.set(to, (counts.get(to) ?? 0) + 1);
  return counts;
}

/** The moves that cannot be made, judged against the folder as it would be after all of them. */
function collisionsOf(tree: RemoteTree, moves: readonly Move[]): Problem[] {
  const leaving = new Set(moves.map(({ file }) => file.pathHash));
  const staying = new Set(tree.files.filter((file) => !leaving.has(file.pathHash)).map((file) => file.path));
  const unreadable = new Set(tree.unreadable.map((file) => file.pathHash));
  const arriving = countByTarget(moves);
  const files = new Set([...staying, ...arriving.keys()]);
  const directories = directoriesOf(files, tree.records);

  function obstacleOf({ to }: Move): string | undefined {
    const invalid = pathProblem(to);
    if (invalid) return `the new path "${to}" ${invalid}`;
    if (staying.has(to) || unreadable.has(pathHash(to))) return `${to} already exists`;
    const rivals = arriving.get(to) ?? 0;
    return rivals > 1 ? `${rivals} files would become ${to}` : clashOf(to, files, directories);
  }
  return moves.flatMap((move) => {
    const message = obstacleOf(move);
    return message ? { path: move.file.path, message } : [];
  });
}

/** What is wrong with each relocation as a whole, whichever files it holds. */
function checkRelocations(tree: RemoteTree, relocations: readonly Relocation[], merge = false): Problem[] {
  const files = tree.files.map(({ path }) => path);
  const existing = new Set([...files, ...directoriesOf(files, tree.records)]);
  const leaving = new Set(relocations.map(({ from }) => from));
  const arriving = countByTarget(relocations);

  function obstacleOf({ from, to }: Relocation): string | undefined {
    if (isWithin(to, from)) return `${from || '/'} cannot move into itself`;
    if (!existing.has(from)) return `${from} is no longer there`;
    if (merge) return undefined;
    if (existing.has(to) && !leaving.has(to)) return `${to} already exists`;
    const rivals = arriving.get(to) ?? 0;
    return rivals > 1 ? `${rivals} items would become ${to}` : undefined;
  }
  return relocations.flatMap((relocation) => {
    const message = obstacleOf(relocation);
    return message ? { path: relocation.from, message } : [];
  });
}

/** The paths that are given more than one target. */
function conflictingTargets(wanted: readonly Relocation[]): Problem[] {
  const last = new Map(wanted.map(({ from, to }) => [from, to]));
  return wanted.flatMap(({ from, to }) =>
    to === last.get(from)
      ? []
      : { path: from, message: `${from} cannot move to both ${to} and ${last.get(from)}` },
  );
}

export async function planMove(
  context: FolderContext,
  wanted: readonly (Relocation | Move<RemoteFile>)[],
  options: MoveOptions = {},
): Promise<MovePlan> {
  const all = wanted.map((each) => ({ ...each, to: each.to.normalize('NFC') }));
  const singleFiles = all.filter((each) => 'file' in each);
  const relocations = all
    .flatMap((each) => ('from' in each ? { from: each.from.normalize('NFC'), to: each.to } : []))
    .filter(({ from, to }) => from !== to);
  const ends = all.flatMap((each) => ['from' in each ? each.from : each.file.path, each.to]);
  const tree = options.tree ?? (await listTree(context, ends));

  const targets = new Map(relocations.flatMap(({ from, to }) => (isWithin(to, from) ? [] : [[from, to]])));
  /** The innermost relocation that holds a path decides where it goes. */
  const sourceOf = (path: string): string | undefined =>
    [...ancestorsOf(path), path].findLast((above) => targets.has(above));
  const stays = (path: string): boolean => sourceOf(path) === undefined;
  function targetOf(path: string): string {
    const from = sourceOf(path) ?? path;
    return joinPaths(targets.get(from) ?? from, relativeTo(from, path));
  }

  const staying = tree.files.filter(({ path }) => stays(path));
  const leaving = tree.files.filter(({ path }) => !stays(path));
  const moves = [...singleFiles, ...leaving.map((file) => ({ file, to: targetOf(file.path) }))];
  const batches = splitMoves(moves);
  // A second run would take such a file for one that has yet to move.
  const returning = batches.length > 1 && moves.find(({ to }) => !stays(to));
  if (returning) {
    const from = sourceOf(returning.to);
    throw refusal(`some files would land inside ${from}, so this cannot go in batches; rename ${from} first`);
  }

  const oldRecords = tree.records.filter((path) => !stays(path));
  // A record would give a hidden name away, and a directory that holds files needs none.
  const holdingFiles = directoriesOf(context.hideNames ? leaving.map(({ path }) => path) : [], []);
  const needed = oldRecords.filter((path) => !holdingFiles.has(path));
  const newRecords = needed.flatMap((path) => targetOf(path) || []);
  if (context.hideNames && newRecords.length > 0) {
    throw refusal(`${needed[0]} is recorded by name, which cannot be hidden; move it without hiding names`);
  }
  const [before, after] = [new Set(tree.records), new Set([...tree.records.filter(stays), ...newRecords])];

  const stayingPaths = new Set(staying.map(({ path }) => path));
  const problems = [
    ...checkRelocations(tree, relocations, options.merge),
    ...conflictingTargets(relocations),
    ...conflictingTargets(moves.map(({ file, to }) => ({ from: file.path, to }))),
    ...collisionsOf({ ...tree, records: [...after] }, moves),
    ...newRecords.flatMap((path) => {
      const message = clashOf(`${path}/`, stayingPaths, new Set());
      return message ? { path, message } : [];
    }),
    ...tree.unreadable.flatMap((unreadable) => {
      const path = unreadable.claimedPath ?? '';
      const message = `${path} is not encrypted with this phrase, so it cannot move`;
      return stays(path) ? [] : { path, message, unreadable };
    }),
  ];
  return {
    relocations,
    batches,
    directories: {
      add: newRecords.filter((path) => !before.has(path)),
      remove: oldRecords.filter((path) => !after.has(path)),
    },
    problems: problems.map((problem) => ({ ...problem, from: sourceOf(problem.path) ?? problem.path })),
  };
}

export async function planRename(
  context: FolderContext,
  renames: readonly { path: string; name: string }[],
  { tree }: PlanOptions = {},
): Promise<MovePlan> {
  const invalid: MoveProblem[] = [];
  const relocations = renames.flatMap(({ path, name }) => {
    const problem = nameProblem(name);
    if (problem) invalid.push({ path, from: path, message: `the name ${problem}` });
    return problem ? [] : { from: path, to: splitPath(path).directory + name };
  });
  const plan = await planMove(context, relocations, { tree });
  return { ...plan, problems: [...invalid, ...plan.problems] };
}
