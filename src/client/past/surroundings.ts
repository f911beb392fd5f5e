import type { FileEntry } from '../../protocol/schemas/listings.ts';
import type { Place } from '../edit/undo-record.ts';
import type { FolderContext } from '../files/context.ts';
import { hashesOf } from '../files/entries.ts';
import { mayNamePaths, readSample } from '../listing/list-parts.ts';
import { findAtOrAbove, listEntries } from '../listing/listing.ts';
import { leaves } from './read.ts';
import { placeOfEntry } from './steps.ts';

// Finds what could be in the way of a file that returns to a path. Files at the path or above it are found by their
// hashes. Files beneath it are found by name, which the server cannot do for hidden names or in the trash. If the path
// was recently a file's, any such files are among the newest changes. Otherwise hidden names need a whole listing.

const NEWEST_CHANGES = 100;

export interface Surroundings {
  /** By id: files that exist now. */
  places: Map<string, Place>;
  /** Whether a file is beneath the path now, or was lately. */
  isDirectory(path: string): boolean;
}

async function oneBeneathEach(context: FolderContext, paths: readonly string[]): Promise<FileEntry[]> {
  if (paths.length === 0) return [];
  if (!(await mayNamePaths(context))) return (await listEntries(context)).entries;
  const pages = await Promise.all(paths.map((path) => readSample(context, path)));
  return pages.flatMap((page) => page.files);
}

/** Needs the capability `path_history`. */
export async function lookAround(context: FolderContext, paths: readonly string[]): Promise<Surroundings> {
  const [atOrAbove, { changes }] = await Promise.all([
    findAtOrAbove(context, paths),
    context.client.history(context.hash, { limit: NEWEST_CHANGES }),
  ]);
  const hadFileLately = (hashes: string[]): boolean =>
    hashes.some((hash) => atOrAbove.has(hash)) || changes.some((change) => leaves(change, hashes));
  const unsure = paths.filter((path) => !hadFileLately(hashesOf(path)));
  const beneath = await oneBeneathEach(context, unsure);
  const entries = [...changes.flatMap(({ file }) => file ?? []), ...beneath, ...atOrAbove.values()];
  const places = new Map(entries.map((entry) => [entry.id, placeOfEntry(context, entry)]));
  const earlier = changes.flatMap(({ before }) => (before ? placeOfEntry(context, before) : []));
  const seen = [...places.values(), ...earlier];
  return { places, isDirectory: (path) => seen.some((place) => place.path.startsWith(`${path}/`)) };
}
