import { covers } from '../../disk/paths.ts';
import type { LocalTree, Notice } from '../../disk/tree.ts';
import { joinPaths, parentOf, relativeTo } from '../../protocol/directories.ts';
import type { SyncedFile, Trees } from '../trees.ts';
import type { Rules } from './types.ts';

// When a drive is unmounted, mounted over files or exchanged, the files synced there look deleted. So a directory whose
// file system has changed is treated as unscanned, until it shows the synced files again or the user accepts it with
// --accept-mount.

export interface CheckedMounts {
  trees: Trees;
  skipped: Notice[];
}

const GONE = 'the drive that was mounted here is gone; mount it again, or if it is gone for good';
const OTHER = 'the drive that is mounted here hides synced files; unmount it, or if it is to stay';

/** Gives the trees with such directories unknown, and with the mounts that are to be remembered. */
export function checkMounts(trees: Trees, rules: Rules, accepted: string[] = []): CheckedMounts {
  const { local, synced } = trees;
  // A first pass, or one after an upgrade, has nothing to compare with.
  const remembered = synced.mounts ?? local.mounts;
  const mounts = new Map(local.mounts);
  const changed = [...new Set([...remembered.keys(), ...mounts.keys()])].filter(
    (path) => remembered.get(path) !== mounts.get(path),
  );
  if (changed.length === 0) return { trees: { ...trees, synced: { ...synced, mounts } }, skipped: [] };

  const files = new Map(synced.files);
  const directories = new Set(synced.directories);
  const skipped: Notice[] = [];
  const isIntact = (file: SyncedFile): boolean => local.files.get(file.path)?.hash === file.hash;
  /** Whether the mount point moved, as when a parent is renamed. Its files have then moved like any others. */
  const hasMoved = (from: string, inside: SyncedFile[]): boolean =>
    changed.some(
      (to) =>
        local.mounts.get(to) === remembered.get(from) &&
        inside.every(({ path }) => local.files.has(joinPaths(to, relativeTo(from, path)))),
    );

  for (const path of changed) {
    const isInside = (each: string): boolean => each.startsWith(`${path}/`);
    const inside = [...files.values()].filter((file) => isInside(file.path));
    const isGone = !mounts.has(path);
    if (isGone && hasMoved(path, inside)) continue;
    const isOutOfSight = isGone && (covers(local.unknown, path) || rules.ignores(path, true));
    const isBare = isGone && inside.length === 0 && local.directories.has(path);
    if (accepted.includes(path) || (!isOutOfSight && !isBare && inside.every(isIntact))) {
      // Without their records they are merged as on a first pass, which deletes nothing.
      for (const file of inside) if (!isIntact(file)) files.delete(file.id);
      for (const each of directories) if (each === path || isInside(each)) directories.delete(each);
      continue;
    }
    const before = remembered.get(path);
    if (before === undefined) mounts.delete(path);
    else mounts.set(path, before);
    if (isOutOfSight) continue;
    skipped.push({ path, reason: `${isGone ? GONE : OTHER}, pass --accept-mount with this path` });
    // These were downloaded just as the drive changed. They would look deleted once it is back.
    for (const file of inside)
      if (local.files.get(file.path)?.identity === file.identity) files.delete(file.id);
  }
  const unknown = new Set(skipped.map(({ path }) => path));
  return {
    trees: { ...trees, local: without(local, unknown), synced: { ...synced, files, directories, mounts } },
    skipped,
  };
}

function without(local: LocalTree, places: Set<string>): LocalTree {
  const hidden = [...local.files.values()].filter(({ path }) => covers(places, path));
  const files = new Map(local.files);
  for (const { path } of hidden) files.delete(path);
  return {
    ...local,
    files,
    unknown: new Set([...local.unknown, ...places]),
    occupied: new Set([...local.occupied, ...[...places].map(parentOf)]),
    unknownIdentities: new Set([...local.unknownIdentities, ...hidden.map(({ identity }) => identity)]),
  };
}
