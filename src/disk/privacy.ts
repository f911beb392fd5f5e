import type { Attributes } from '../client/index.ts';
import { parentOf } from '../protocol/directories.ts';
import { platformHasModes } from './attributes.ts';
import type { Disk } from './disk.ts';
import type { Stat } from './tree.ts';

// The server has no record of a directory that holds files. So each file's sealed attributes say which of the
// directories above it are private. A move does not update them, so they can be out of date. They are therefore used
// only to make a directory private, and never to open one to other users.

/** As many levels as `Attributes.privateParents` has bits. */
const LEVELS = 31;
const GROUP_AND_OTHERS = 0o077;

export const isPrivate = ({ mode }: Pick<Stat, 'mode'>): boolean =>
  platformHasModes() && (mode & GROUP_AND_OTHERS) === 0;

/** Whether the umask makes every new directory private. A private directory then does not show the user's intent. */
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
  /** At least one file beneath marks these as private. That is enough for a directory that is being created. */
  bySome: Set<string>;
  /** All files beneath mark these as private. An existing directory needs that: one file may have been moved in. */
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
