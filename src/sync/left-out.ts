import type { Disk } from '../disk/disk.ts';
import { ownPlaceAt } from '../disk/own-places.ts';
import { databaseOf, IN_USE } from '../disk/sqlite.ts';
import type { Walk } from '../disk/walk.ts';
import type { Rules } from './plan/types.ts';
import type { RemoteTree } from './trees.ts';

/** Gives a function that tests whether a path is the journal of a local or remote SQLite database. */
export function journalsAmong(walk: Walk, remote: RemoteTree): (path: string) => boolean {
  let sizes: Map<string, number> | undefined;
  function sizeOf(database: string): number | undefined {
    sizes ??= new Map([
      ...[...remote.files.values()].map(({ path, size }) => [path, size] as const),
      ...walk.found.map(({ path, stat }) => [path, stat.size] as const),
      ...walk.skipped.filter(({ reason }) => reason === IN_USE).map(({ path }) => [path, 0] as const),
    ]);
    return sizes.get(database);
  }
  return (path) => databaseOf(path, sizeOf) !== undefined;
}

/** What a plan treats as ignored. No rule can include this machine's own places or a SQLite journal. */
export function leftOut(disk: Disk, walk: Walk, remote: RemoteTree): Rules['ignores'] {
  const isJournal = journalsAmong(walk, remote);
  return (path, isDirectory) =>
    walk.rules.ignores(path, isDirectory) ||
    ownPlaceAt(disk, path) !== undefined ||
    (!isDirectory && isJournal(path));
}
