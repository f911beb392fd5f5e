import { pathProblem, splitPath } from '../../protocol/paths.ts';
import { Failure } from '../failure.ts';

/** A path in the folder as people type it: `/a/b`, `./a/b/` and `a/b` are one. The root is "". */
export function remotePath(typed: string): string {
  // An empty argument is far more often an unset shell variable than a wish to reach every file.
  if (typed === '') throw new Failure('a path is empty; write / for the whole folder', 'invalid_path');
  const segments = typed.split('/').filter((segment) => segment !== '' && segment !== '.');
  const path = segments.join('/');
  const problem = path === '' ? undefined : pathProblem(path);
  if (problem) throw new Failure(`the path "${typed}" ${problem}; correct it`, 'invalid_path');
  return path.normalize('NFC');
}

export const joinPaths = (directory: string, rest: string): string =>
  directory === '' || rest === '' ? directory + rest : `${directory}/${rest}`;

/** Whether `path` is `top`, or lies beneath it. */
export const isWithin = (path: string, top: string): boolean =>
  top === '' || path === top || path.startsWith(`${top}/`);

/** What is left of a path within `top`. */
export const relativeTo = (top: string, path: string): string =>
  top === '' ? path : path.slice(top.length + 1);

export const leafOf = (path: string): string => splitPath(path).leaf;

/** The directories above a path, outermost first, without the root. */
export function ancestorsOf(path: string): string[] {
  return [...path.matchAll(/\//g)].map((slash) => path.slice(0, slash.index));
}

export const byPath = (a: { path: string }, b: { path: string }): number =>
  a.path < b.path ? -1 : Number(a.path > b.path);
