import { covers } from '../../disk/paths.ts';
import type { LocalFile } from '../../disk/tree.ts';
import { leafOf } from '../../protocol/directories.ts';
import type { SyncedFile, Trees } from '../trees.ts';
import type { Match, Rules } from './types.ts';

export type Tracked = Match & { synced: SyncedFile };
type Likeness = (file: LocalFile | SyncedFile) => string | undefined;

/** Ways to recognise a synced file on the disk, the most certain first. */
const LIKENESSES: Likeness[] = [
  (file) => `${file.hash}/${file.identity}`,
  (file) => `${file.hash}/${leafOf(file.path)}`,
  // All empty files are alike, which says nothing of where one came from.
  (file) => ('stat' in file && file.stat.size === 0 ? undefined : file.hash),
  (file) => file.path,
  (file) => file.identity,
];

export interface Matches {
  matches: Match[];
  /** Synced files that may still be on the disk, where the scan could not look. */
  unseen: Tracked[];
}

/** Finds each synced file on the server by its id, and on the disk by its path, content and identity. */
export function matchFiles({ local, remote, synced }: Trees, rules: Rules): Matches {
  const matches: Match[] = [];
  const unseen: Tracked[] = [];
  const unclaimed = new Map(local.files);
  const missing: Tracked[] = [];

  for (const file of synced.files.values()) {
    const match: Tracked = { synced: file, local: undefined, remote: remote.files.get(file.id) };
    if (unclaimed.get(file.path)?.hash === file.hash) {
      claim(match, unclaimed.get(file.path), unclaimed);
      matches.push(match);
    } else if (covers(local.unknown, file.path) || local.unknownIdentities.has(file.identity)) {
      unseen.push(match);
    } else if (!local.files.has(file.path) && rules.ignores(file.path, false)) {
      // An ignored file is forgotten, so that neither ignoring it nor ceasing to deletes anything.
      matches.push({ remote: match.remote });
    } else {
      missing.push(match);
      matches.push(match);
    }
  }

  for (const likeness of LIKENESSES) claimAlike(missing, unclaimed, likeness);

  for (const file of unclaimed.values()) matches.push({ local: file });
  for (const file of remote.files.values()) if (!synced.files.has(file.id)) matches.push({ remote: file });
  return { matches, unseen };
}

function claim(match: Match, file: LocalFile | undefined, unclaimed: Map<string, LocalFile>): void {
  match.local = file;
  if (file) unclaimed.delete(file.path);
}

function claimAlike(missing: Tracked[], unclaimed: Map<string, LocalFile>, likeness: Likeness): void {
  const waiting = missing.filter((match) => !match.local);
  if (waiting.length === 0) return;
  const candidates = new Map<string | undefined, LocalFile[]>();
  // Reversed, so that `pop` pairs files with equal content in the order of their paths.
  for (const file of [...unclaimed.values()].reverse()) {
    const key = likeness(file);
    candidates.get(key)?.push(file) ?? candidates.set(key, [file]);
  }
  for (const match of waiting) claim(match, candidates.get(likeness(match.synced))?.pop(), unclaimed);
}
