import { realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { isWithin } from '../protocol/directories.ts';
import { foldCase } from '../protocol/text.ts';
import type { Disk } from './disk.ts';

// An "own place" holds this machine's key, token or local server data. No transfer may read or write one. The list is
// set once for the process, so that no command can open a disk without it.

export interface OwnPlace {
  path: string;
  /** A directory that the user chose, and may also work in. A transfer that starts inside it is allowed. */
  mayBeShared?: boolean;
}

export const OWN = "it holds this machine's hcfs-edge settings, key or data, which are never transferred";

let places: OwnPlace[] = [];

/** The absolute path without symbolic links. Its last parts need not exist. */
function resolveSymlinks(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return dirname(path) === path ? path : join(resolveSymlinks(dirname(path)), basename(path));
  }
}

export function setOwnPlaces(given: OwnPlace[]): void {
  places = given.map((place) => ({ ...place, path: resolveSymlinks(resolve(place.path)) }));
}

/** `path` relative to `directory`, or undefined if it is outside that directory. */
function relativeIfInside(directory: string, path: string): string | undefined {
  const way = relative(directory, path).replaceAll(sep, '/').normalize('NFC');
  return isWithin(way, '..') || isAbsolute(way) ? undefined : way;
}

/** The outermost own places under `root` (a real path), relative to it. Gives [""] if `root` is inside one. */
export function ownPlacesUnder(root: string): string[] {
  const found = places.flatMap(({ path, mayBeShared }) => {
    if (relativeIfInside(path, root) !== undefined) return mayBeShared ? [] : '';
    return relativeIfInside(root, path) ?? [];
  });
  return [...new Set(found)].filter(
    (path, _, all) => !all.some((top) => top !== path && isWithin(path, top)),
  );
}

/** Whether a path, as the user typed it, is an own place or is inside one. */
export const isInOwnPlace = (path: string): boolean =>
  ownPlacesUnder(resolveSymlinks(resolve(path))).includes('');

/** The own place that equals or contains a path on the disk, if there is one. */
export const ownPlaceAt = ({ ownPlaces, foldsCase }: Disk, path: string): string | undefined =>
  ownPlaces.find((place) => (foldsCase ? isWithin(foldCase(path), foldCase(place)) : isWithin(path, place)));
