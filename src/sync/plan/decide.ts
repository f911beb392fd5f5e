import type { LocalFile } from '../../disk/tree.ts';
import type { RemoteFile, SyncedFile } from '../trees.ts';
import type { Match, Outcome } from './types.ts';

/** The conflict rules: what becomes of each file, before asking whether its path is free. */
export function decide(matches: Match[]): Outcome[] {
  const hasPast = matches.some(({ synced }) => synced);
  return joinAtSamePath(matches.flatMap(decideFile), hasPast);
}

function decideFile({ synced, local, remote, belongsAt }: Match): Outcome | Outcome[] {
  if (synced && local && remote) return merge(synced, local, remote);
  const survivor = local ?? remote;
  if (!survivor) return [];
  // A delete goes through only against the very file it was aimed at: an edit or a move beats it.
  if (synced && survivor.path === synced.path && survivor.hash === synced.hash) {
    return { synced, local, remote, path: survivor.path, action: 'delete' };
  }
  return { local, remote, path: belongsAt ?? survivor.path, action: local ? 'upload' : 'download' };
}

function merge(synced: SyncedFile, local: LocalFile, remote: RemoteFile): Outcome | Outcome[] {
  // Where both sides moved a file, the server's move wins: other devices may have followed it already.
  const path = remote.path === synced.path ? local.path : remote.path;
  if (local.hash === remote.hash) return { synced, local, remote, path, action: 'keep' };
  if (remote.hash === synced.hash) return { synced, local, remote, path, action: 'upload' };
  if (local.hash === synced.hash) return { synced, local, remote, path, action: 'download' };
  // From here on they are two files that want one path.
  return [
    { remote, path, action: 'download' },
    { local, path, action: 'upload' },
  ];
}

/**
 * A local and a remote file with no sync record are one file if path and content agree, so a lost sync state costs no
 * transfer. A file that was deleted and created again on the server counts as an edit. A power cut can both empty files
 * and lose the state, so with no state at all, the server's file replaces an empty local one.
 */
function joinAtSamePath(outcomes: Outcome[], hasPast: boolean): Outcome[] {
  const arrivals = new Map<string, Outcome>();
  for (const outcome of outcomes) {
    if (outcome.action === 'download' && !outcome.local) arrivals.set(outcome.path, outcome);
  }
  if (arrivals.size === 0) return outcomes;

  return outcomes.filter(({ synced, local, remote, path, action }) => {
    const arrival = arrivals.get(path);
    if (!local || remote || !arrival?.remote || arrival.local) return true;
    const same = arrival.remote.hash === local.hash;
    const givesWay = action === 'delete' || (!hasPast && local.stat.size === 0);
    if (!same && !givesWay) return true;
    Object.assign(arrival, { synced, local, action: same ? 'keep' : 'download' });
    return false;
  });
}
