import type { Attributes } from '../client/index.ts';
import type { Disk } from '../disk/disk.ts';
import type { RecentDeletes } from './mass-delete.ts';
import { loadOwnFile, pathOf, saveOwnFile } from './own-files.ts';
import type { Intent } from './plan/recover.ts';
import type { RemoteView } from './remote/view.ts';
import type { Known } from './scan.ts';
import type { FollowedEdit, RemoteFile, Seen, SyncedFile, SyncedTree } from './trees.ts';

/** All that one pass hands to the next. */
export interface State {
  label: string;
  /** Of the account and key that the hashes belong to. */
  fingerprint: string;
  remote: RemoteView;
  synced: SyncedTree;
  intents: Intent[];
  known: Known;
  recentDeletes?: RecentDeletes;
  /** Absent in the state of an earlier release. */
  anchor?: Anchor;
}

/** The file that tells this state from a copy of it, with its times in nanoseconds. */
export interface Anchor {
  name: string;
  inodes: string;
  born: string;
  changed: string;
}

const FORMAT = { name: 'state.json', version: 1 };
export const STATE_FILE = pathOf(FORMAT);

// The optional fields may be missing from a stored state, or dropped by an older client. A pass is safe without them.

type Packed = [modifiedMs: number, mode?: number | null, privateParents?: number];
type PackedSeen = [local?: Packed, remote?: Packed];
type SyncedRow = [id: string, path: string, hash: string, identity: string, ...PackedSeen];
type IntentRow = [
  step: Intent['step'],
  id: string,
  path: string,
  hash: string,
  sequence: number,
  ...PackedSeen,
];
type RemoteRow = [
  id: string,
  path: string,
  pathHash: string,
  hash: string,
  size: number,
  revision: string,
  sequence: number,
  namesHidden: boolean,
  problem: string | null,
  attributes?: Packed,
];

/** Rows and not objects, because a large tree's state takes a while to parse. */
interface StoredState {
  label: string;
  fingerprint: string;
  cursor: string;
  remoteFiles: RemoteRow[];
  remoteDirectories: string[];
  syncedFiles: SyncedRow[];
  syncedDirectories: string[];
  intents: IntentRow[];
  hashes: [stamp: string, hash: string][];
  ignoreTexts: [stamp: string, text: string][];
  followed?: [id: string, edit: FollowedEdit][];
  mounts?: [path: string, identity: string][];
  recentDeletes?: [path: string, at: number][];
  anchor?: Anchor;
}

const toStored = ({
  label,
  fingerprint,
  remote,
  synced,
  intents,
  known,
  recentDeletes,
  anchor,
}: State): StoredState => ({
  label,
  fingerprint,
  cursor: remote.cursor,
  remoteFiles: [...remote.files.values()].map(toRemoteRow),
  remoteDirectories: [...remote.directories],
  syncedFiles: [...synced.files.values()].map(toSyncedRow),
  syncedDirectories: [...synced.directories],
  intents: intents.map(({ step, id, path, hash, sequence, seen }) => [
    step,
    id,
    path,
    hash,
    sequence,
    ...packSeen(seen),
  ]),
  hashes: [...known.hashes],
  ignoreTexts: [...known.ignoreTexts],
  followed: synced.followed?.size ? [...synced.followed] : undefined,
  mounts: synced.mounts && [...synced.mounts],
  recentDeletes: recentDeletes?.size ? [...recentDeletes] : undefined,
  anchor,
});

function pack({ modifiedMs, mode, privateParents }: Attributes): Packed {
  if (privateParents !== undefined) return [modifiedMs, mode ?? null, privateParents];
  return mode === undefined ? [modifiedMs] : [modifiedMs, mode];
}
const unpack = ([modifiedMs, mode, privateParents]: Packed): Attributes => ({
  modifiedMs,
  mode: mode ?? undefined,
  privateParents,
});

function packSeen(seen: Seen | undefined): PackedSeen {
  if (!seen) return [];
  return seen.remote ? [pack(seen.local), pack(seen.remote)] : [pack(seen.local)];
}

const unpackSeen = ([local, remote]: PackedSeen): Seen | undefined =>
  local && { local: unpack(local), remote: remote && unpack(remote) };

function toRemoteRow(file: RemoteFile): RemoteRow {
  const { id, path, pathHash, hash, size, revision, sequence, namesHidden, problem, attributes } = file;
  const row: RemoteRow = [id, path, pathHash, hash, size, revision, sequence, namesHidden, problem ?? null];
  if (attributes) row[9] = pack(attributes);
  return row;
}

function fromRemoteRow(row: RemoteRow): RemoteFile {
  const [id, path, pathHash, hash, size, revision, sequence, namesHidden, reason, packed] = row;
  const [problem, attributes] = [reason ?? undefined, packed && unpack(packed)];
  return { id, path, pathHash, hash, size, revision, sequence, namesHidden, problem, attributes };
}

const toSyncedRow = ({ id, path, hash, identity, seen }: SyncedFile): SyncedRow => [
  id,
  path,
  hash,
  identity,
  ...packSeen(seen),
];

const fromSyncedRow = ([id, path, hash, identity, ...seen]: SyncedRow): SyncedFile => ({
  id,
  path,
  hash,
  identity,
  seen: unpackSeen(seen),
});

const fromStored = (stored: StoredState): State => ({
  label: stored.label,
  fingerprint: stored.fingerprint,
  remote: {
    cursor: stored.cursor,
    files: new Map(stored.remoteFiles.map((row) => [row[0], fromRemoteRow(row)])),
    directories: new Set(stored.remoteDirectories),
  },
  synced: {
    files: new Map(stored.syncedFiles.map((row) => [row[0], fromSyncedRow(row)])),
    directories: new Set(stored.syncedDirectories),
    followed: new Map(stored.followed),
    mounts: stored.mounts && new Map(stored.mounts),
  },
  intents: stored.intents.map(([step, id, path, hash, sequence, ...seen]) => ({
    step,
    id,
    path,
    hash,
    sequence,
    seen: unpackSeen(seen),
  })),
  known: { hashes: new Map(stored.hashes), ignoreTexts: new Map(stored.ignoreTexts) },
  recentDeletes: new Map(stored.recentDeletes),
  anchor: stored.anchor,
});

/** Undefined if there is no state, or a damaged one. A sync then starts as on its first day, which is safe. */
export async function loadState(disk: Disk): Promise<State | undefined> {
  const stored = await loadOwnFile<StoredState>(disk, FORMAT);
  return stored && fromStored(stored);
}

export const saveState = (disk: Disk, state: State): Promise<void> =>
  saveOwnFile(disk, FORMAT, toStored(state));

function sameEntries<Value>(one: Map<string, Value>, other: Map<string, Value>): boolean {
  if (one.size !== other.size) return false;
  for (const [key, value] of one) if (other.get(key) !== value) return false;
  return true;
}

/** Whether there is nothing new to store. It compares records by identity, so it can err only towards no. */
export const sameState = (one: State, other: State): boolean =>
  one.remote === other.remote &&
  one.recentDeletes?.size === other.recentDeletes?.size &&
  one.intents.length + other.intents.length === 0 &&
  sameEntries(one.synced.files, other.synced.files) &&
  one.synced.directories.size === other.synced.directories.size &&
  [...one.synced.directories].every((path) => other.synced.directories.has(path)) &&
  one.synced.mounts !== undefined &&
  sameEntries(one.synced.mounts, other.synced.mounts ?? new Map()) &&
  sameEntries(one.known.hashes, other.known.hashes) &&
  sameEntries(one.known.ignoreTexts, other.known.ignoreTexts);
