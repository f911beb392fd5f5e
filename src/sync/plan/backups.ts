import { withoutConflictTag } from '../../disk/paths.ts';
import { ancestorsOf, leafOf, relativeTo } from '../../protocol/directories.ts';
import type { FollowedEdit, Trees } from '../trees.ts';
import { incomingProblem } from './hold.ts';
import type { Match, Rules } from './types.ts';

// Many programs save by renaming the file to a backup and writing a new one, and logs are rotated the same way. Sync
// treats that as a move, which saves a transfer. But an edit from another machine must not follow the move into the
// backup: nobody would see a conflict, and the next save would overwrite the edit.

type Side = 'local' | 'remote';
const OTHER = { local: 'remote', remote: 'local' } as const;
const SIDES: Side[] = ['local', 'remote'];

const BACKUP_ENDING = /(\.~\d+~|~|[._-](bak|backup|old|orig|save)|\.tmp|\.\d{1,2})$/i;
/** The ending of a rotated log: a date or a longer number. Ordinary names can end like that too. */
const ROTATION_ENDING = /[.-]\d[\d_-]*$/;

/** What one side has done since the last sync. */
interface View {
  isFilled(path: string): boolean;
  hasFilesIn(directory: string): boolean;
  /** Whether the file that was at `path` is part of a swap or a longer cycle. */
  isInCycle(path: string): boolean;
}

export interface Parted {
  matches: Match[];
  followed: Map<string, FollowedEdit>;
}

/** Splits a match into two files if one side edited the file and the other renamed it to a backup. */
export function splitEditsFromBackups(matches: Match[], trees: Trees, rules: Rules): Parted {
  const views = { local: viewOf('local', matches), remote: viewOf('remote', matches) };
  const followed = new Map<string, FollowedEdit>();

  function partMoved(match: Match): Match[] | undefined {
    const { synced, local, remote } = match;
    if (!synced || !local || !remote || local.path === remote.path) return undefined;
    // Where both have moved it, the server's move wins.
    const mover = remote.path === synced.path ? 'local' : 'remote';
    const [files, view] = [{ local, remote }, views[mover]];
    const [moved, other] = [files[mover], files[OTHER[mover]]];
    const isEdited = other.hash !== synced.hash && other.hash !== moved.hash;
    const isUnwanted =
      mover === 'remote' && !incomingProblem(moved.path, rules) && rules.ignores(moved.path, false);
    if (!isEdited && !isUnwanted) return undefined;

    const successor = successorOf(synced.path, untagged(moved.path), other.path, view);
    if (successor === undefined) {
      if (isEdited && !view.isFilled(synced.path)) {
        followed.set(synced.id, { from: other.path, hash: other.hash });
      }
      return undefined;
    }
    // Waiting for a backup that is ignored here would hold up the file itself for ever.
    if (!isEdited) return [{ synced, local }, { remote }];
    return part(match, OTHER[mover], other.path === synced.path ? successor : other.path);
  }

  /** A backup with an unusual name looks like a move until the new file appears. This takes the edit back out of it. */
  function rescueFollowed(match: Match): Match[] | undefined {
    const id = match.synced?.id ?? match.remote?.id ?? '';
    const edit = trees.synced.followed?.get(id);
    if (!edit) return undefined;
    const [holder, second] = SIDES.filter((side) => match[side]?.hash === edit.hash);
    if (!holder) return undefined;
    const isRefilled = SIDES.some(
      (side) => match[side]?.path !== edit.from && views[side].isFilled(edit.from),
    );
    if (!second && isRefilled) return part(match, holder, edit.from);
    followed.set(id, edit);
    return undefined;
  }

  return {
    matches: matches.flatMap((match) => partMoved(match) ?? rescueFollowed(match) ?? match),
    followed,
  };
}

/** Strips all conflict tags, since two machines' backups of one file may have conflicted. */
function untagged(path: string): string {
  const shorter = withoutConflictTag(path);
  return shorter === path ? path : untagged(shorter);
}

const part = ({ local, remote }: Match, edited: Side, belongsAt: string): Match[] =>
  edited === 'local' ? [{ local, belongsAt }, { remote }] : [{ remote, belongsAt }, { local }];

/**
 * The path at which the file continues, if its move from `from` to `to` only made a backup. The backup's name counts as
 * evidence too, because the new file appears after the move, and a scan or another machine's pass can run in between.
 * `at` is the file's path on the other side.
 */
function successorOf(
  from: string,
  to: string,
  at: string,
  { isFilled, isInCycle, hasFilesIn }: View,
): string | undefined {
  if (isFilled(from) && !isInCycle(from)) return from;
  if (backedUpDirectories(from, to).some(hasFilesIn)) return from;
  if (leafOf(at) === leafOf(to)) return undefined;
  // If the other side's file is itself a backup, its edit must not replace the file that was restored from it.
  if (BACKUP_ENDING.test(at)) return from;
  const isBackup = BACKUP_ENDING.test(to);
  const original = to.replace(isBackup ? BACKUP_ENDING : ROTATION_ENDING, '');
  // It may have been moved for real, and then saved.
  if (original !== to && isFilled(original)) return original;
  return isBackup || leafOf(original) === leafOf(from) ? from : undefined;
}

/** The directories above `from` whose rename to a backup's name would explain the move. */
function backedUpDirectories(from: string, to: string): string[] {
  const places = ancestorsOf(to);
  return ancestorsOf(from).filter((directory, depth) => {
    const place = places[depth] ?? directory;
    const isBackup = place !== directory && place.replace(BACKUP_ENDING, '') === directory;
    return isBackup && relativeTo(place, to) === relativeTo(directory, from);
  });
}

/** Builds its indexes lazily, because most passes never use them. */
function viewOf(side: Side, matches: Match[]): View {
  let origins: Map<string | undefined, string | undefined> | undefined;
  const originsByPath = (): NonNullable<typeof origins> => {
    origins ??= new Map(matches.map((match) => [match[side]?.path, match.synced?.path]));
    return origins;
  };
  let directories: Set<string> | undefined;
  return {
    isFilled: (path) => originsByPath().has(path),
    hasFilesIn(directory) {
      directories ??= new Set(matches.flatMap((match) => ancestorsOf(match[side]?.path ?? '')));
      return directories.has(directory);
    },
    isInCycle(path) {
      const seen = new Set<string>();
      let at = originsByPath().get(path);
      for (; at !== undefined && at !== path && !seen.has(at); at = originsByPath().get(at)) seen.add(at);
      return at === path;
    },
  };
}
