import type { Attributes } from '../client/crypto/attributes.ts';
import { parentOf } from '../protocol/directories.ts';
import { hasOwnModes } from './attributes.ts';
import type { Disk } from './disk.ts';
import type { Stat } from './tree.ts';

// The server has no record of a directory that holds files. So each file says, in its sealed attributes,
// which of the directories above it are private. A move leaves that as it was, so it can be out of date.
// It is therefore only ever used to close a directory to other users, and never to open one.

/** As many levels as `Attributes.privateParents` has bits. */
const LEVELS = 31;
const GROUP_AND_OTHERS = 0o077;

export const isPrivate = ({ mode }: Pick<Stat, 'mode'>): boolean =>
  hasOwnModes() && (mode & GROUP_AND_OTHERS) === 0;

/** Whether this process makes every new directory private. A private one then says nothing of the user's wish. */
export const MAKES_ALL_PRIVATE = (process.umask() & GROUP_AND_OTHERS) === GROUP_AND_OTHERS;

export function makePrivate(disk: Disk, diskPath: string): void {
  const stat = disk.stat(diskPath);
  if (stat?.kind === 'directory' && !isPrivate(stat)) disk.setMode(diskPath, stat.mode & ~GROUP_AND_OTHERS);
}

/** The directories above a file, innermost first, each with its bit in `privateParents`. */
function* parentsOf(path: string): Generator<[directory: string, bit: number]> {
  let directory = parentOf(path);
  for (let level = 0; level < LEVELS && directory !== ''; level++, directory = parentOf(directory)) {
    yield [directory, 1 << level];
  }
}

/** The `privateParents` of a file. Where `isPrivateAt` does not know a directory, its bit stays as in `before`. */
export function privateParentsOf(
  path: string,
  isPrivateAt: (directory: string) => boolean | undefined,
  before = 0,
): number {
  let bits = 0;
  for (const [directory, bit] of parentsOf(path)) if (isPrivateAt(directory) ?? before & bit) bits |= bit;
  return bits;
}

export interface PrivateDirectories {
  /** Some file beneath says so. That is enough for a directory that is being made. */
  bySome: Set<string>;
  /** Every file beneath says so. One that was moved in from a private place must not close an existing one. */
  byAll: Set<string>;
}

export function privateDirectoriesOf(
  files: readonly { path: string; attributes?: Attributes }[],
): PrivateDirectories {
  const bySome = new Set<string>();
  for (const { path, attributes } of files) {
    const bits = attributes?.privateParents;
    if (bits) for (const [directory, bit] of parentsOf(path)) if (bits & bit) bySome.add(directory);
  }
  const byAll = new Set(bySome);
  for (const { path, attributes } of bySome.size > 0 ? files : []) {
    const bits = attributes?.privateParents ?? 0;
    for (const [directory, bit] of parentsOf(path)) if (!(bits & bit)) byAll.delete(directory);
  }
  return { bySome, byAll };
}
