// Joins two paths within a folder. The path of the folder's root is "".

export const joinPaths = (directory: string, rest: string): string =>
  directory === '' || rest === '' ? directory + rest : `${directory}/${rest}`;

/** Whether `path` is `top`, or lies beneath it. */
export const isWithin = (path: string, top: string): boolean =>
  top === '' || path === top || path.startsWith(`${top}/`);

/** `path` relative to the directory `top`, which must contain it. */
export const relativeTo = (top: string, path: string): string =>
  top === '' ? path : path.slice(top.length + 1);

export const parentOf = (path: string): string => path.slice(0, Math.max(path.lastIndexOf('/'), 0));
export const leafOf = (path: string): string => path.slice(path.lastIndexOf('/') + 1);

/** The directories above a path, outermost first, without the root. */
export function ancestorsOf(path: string): string[] {
  return [...path.matchAll(/\//g)].map((slash) => path.slice(0, slash.index));
}

/** As `isWithin` for many tops, at a cost that does not grow with their number. */
export function withinAny(tops: readonly string[]): (path: string) => boolean {
  const all = new Set(tops);
  return (path) => ['', ...ancestorsOf(path), path].some((above) => all.has(above));
}

/** The innermost directory above all of `paths`. */
export const commonDirectory = (paths: readonly string[]): string =>
  ancestorsOf(paths[0] ?? '').findLast((above) => paths.every((path) => isWithin(path, above))) ?? '';

export const byPath = (a: { path: string }, b: { path: string }): number =>
  a.path < b.path ? -1 : Number(a.path > b.path);
