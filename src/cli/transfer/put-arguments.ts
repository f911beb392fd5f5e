import { existsSync, statSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import type { RemoteTree } from '../../client/index.ts';
import { isDirectoryAt } from '../../client/internal.ts';
import { joinPaths } from '../../protocol/directories.ts';
import { Failure } from '../base/failure.ts';
import { remotePath } from '../remote/paths.ts';
import { parseLocalPath } from '../terminal/arguments.ts';
import { warn } from '../terminal/output.ts';
import { askYesOrNo, canAsk } from '../terminal/prompts.ts';

export const STANDARD_STREAM = '-';

/** One argument, and the path in the folder that it is to have. */
export interface Placement {
  local: string;
  kind: 'file' | 'directory' | 'stream';
  path: string;
}

function kindOf(local: string): Placement['kind'] {
  if (local === STANDARD_STREAM) return 'stream';
  const stats = statSync(local);
  if (stats.isFile()) return 'file';
  if (stats.isDirectory()) return 'directory';
  // A character device need never end. A disk does, and a pipe is what a shell makes of <(command).
  if (stats.isBlockDevice() || stats.isFIFO() || stats.isSocket()) return 'stream';
  throw new Failure(
    `${local} is neither a file nor a directory; to store what it gives, pipe that to \`put - NAME\``,
  );
}

function into(directory: string, local: string): Placement {
  const kind = kindOf(local);
  if (kind === 'stream')
    throw new Failure('a stream has no name of its own; give it one, as in `put - backup.tar`', 'usage');
  return { local, kind, path: joinPaths(directory, remotePath(basename(resolve(local)))) };
}

/** Of two arguments with one name, the second would replace the first. */
export function placeInto(directory: string, locals: string[]): Placement[] {
  const byPath = new Map<string, Placement>();
  for (const placement of locals.map((local) => into(directory, local))) {
    const rival = byPath.get(placement.path);
    if (rival && resolve(rival.local) !== resolve(placement.local)) {
      throw new Failure(
        `${rival.local} and ${placement.local} would both become ${placement.path}; put them apart`,
      );
    }
    byPath.set(placement.path, placement);
  }
  return [...byPath.values()];
}

/** `put *.txt` with two matches reads like `put LOCAL REMOTE`, and would give one file the other's content. */
async function confirmTarget({ local, kind, path }: Placement, typed: string): Promise<void> {
  if (kind === 'stream' || path === '' || typed.endsWith('/') || !existsSync(typed)) return;
  const [source, other] = [statSync(local), statSync(typed)];
  if (other.ino === source.ino && other.dev === source.dev) return;
  const doubt = `${typed} is also a local ${other.isDirectory() ? 'directory' : 'file'}`;
  const cure = `to upload both, run \`hcfs-edge put ${local} ${typed} --to /\``;
  if (!canAsk()) return warn(`warning: ${doubt}, and ${local} is stored under its name; ${cure}`);
  if (await askYesOrNo(`${doubt}. Store ${local} under its name?`)) return;
  throw new Failure(`nothing was uploaded; ${cure}`, 'cancelled');
}

/** What to list in the folder, and how to place the arguments by that. */
export interface Placing {
  paths: string[];
  place(remote: RemoteTree): Promise<Placement[]>;
}

const settled = (placements: Placement[]): Placing => ({
  paths: placements.map(({ path }) => path),
  place: async () => placements,
});

/** It refuses what it can before the password is asked for. */
export function placingOf(typedPaths: string[], to: string | undefined): Placing {
  const [local = '', typed, ...more] = typedPaths;
  if (to !== undefined || typed === undefined)
    return settled(placeInto(remotePath(to ?? '/'), typedPaths.map(parseLocalPath)));
  if (more.length > 0)
    throw new Failure('to upload several files, name their directory with --to, such as --to /', 'usage');

  const placement: Placement = { local, kind: kindOf(parseLocalPath(local)), path: remotePath(typed) };
  const { kind, path } = placement;
  if (kind !== 'directory' && (typed.endsWith('/') || path === '')) return settled([into(path, local)]);
  return {
    // What is listed for a path within `path` also tells what `path` is.
    paths: [kind === 'directory' ? path : joinPaths(path, basename(local))],
    async place(remote) {
      if (kind !== 'directory' && isDirectoryAt(remote, path)) return [into(path, local)];
      await confirmTarget(placement, typed);
      return [placement];
    },
  };
}
