import { realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { isWithin } from '../protocol/directories.ts';
import { foldCase } from '../protocol/text.ts';
import type { Disk } from './disk.ts';

// The key, the token and a local server's data belong to one machine. No transfer reads or writes them.
// The list is set once for the process, so that no command can open a disk without it.

export interface OwnPlace {
  path: string;
  /** A directory that the user chose, and may also work in. A transfer that starts inside it is allowed. */
  mayBeShared?: boolean;
}

export const OWN = "it holds this machine's hcfs-edge settings, key or data, which are never transferred";

let places: OwnPlace[] = [];

/** The absolute path without symbolic links. Its last parts need not exist. */
function withoutLinks(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return dirname(path) === path ? path : join(withoutLinks(dirname(path)), basename(path));
  }
}

export function setOwnPlaces(given: OwnPlace[]): void {
  places = given.map((place) => ({ ...place, path: withoutLinks(resolve(place.path)) }));
}

/** The way from a directory down to `path`, if that is the directory or lies in it. */
function wayDown(directory: string, path: string): string | undefined {
  const way = relative(directory, path).replaceAll(sep, '/').normalize('NFC');
  return isWithin(way, '..') || isAbsolute(way) ? undefined : way;
}

/** The outermost own places under a path without links, relative to it. It is "" if the path lies in one. */
export function ownPlacesUnder(root: string): string[] {
  const found = places.flatMap(({ path, mayBeShared }) => {
    if (wayDown(path, root) !== undefined) return mayBeShared ? [] : '';
    return wayDown(root, path) ?? [];
  });
  return [...new Set(found)].filter(
    (path, _, all) => !all.some((top) => top !== path && isWithin(path, top)),
  );
}

/** For a path as the user gave it. */
export const isInOwnPlace = (path: string): boolean =>
  ownPlacesUnder(withoutLinks(resolve(path))).includes('');

/** The own place that a path of the disk is, or lies in. */
export const ownPlaceAt = ({ ownPlaces, foldsCase }: Disk, path: string): string | undefined =>
  ownPlaces.find((place) => (foldsCase ? isWithin(foldCase(path), foldCase(place)) : isWithin(path, place)));
