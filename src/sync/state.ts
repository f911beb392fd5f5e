import { createHash } from 'node:crypto';
import { SyncError, succeeds } from './errors.ts';
import type { Disk } from './local/disk.ts';
import type { Known } from './local/scan.ts';
import { findFile, readWhole, withContent } from './local/stamps.ts';
import { STATE_DIRECTORY } from './paths.ts';
import type { Intent } from './plan/recover.ts';
import type { Mirror } from './remote/mirror.ts';
import type { RemoteFile, SyncedTree } from './trees.ts';

/** All that one pass hands to the next. */
export interface State {
  label: string;
  /** Of the account and key that the hashes belong to. */
  fingerprint: string;
  remote: Mirror;
  synced: SyncedTree;
  intents: Intent[];
  known: Known;
}

export const STATE_FILE = `${STATE_DIRECTORY}/state.json`;
const VERSION = 1;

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
];

/** Rows and not objects, because every pass starts by parsing this. */
interface StoredState {
  fingerprint: string;
  cursor: string;
  remoteFiles: RemoteRow[];
  remoteDirectories: string[];
  syncedFiles: [id: string, path: string, hash: string, identity: string][];
  syncedDirectories: string[];
  intents: [step: Intent['step'], id: string, path: string, hash: string, sequence: number][];
  hashes: [stamp: string, hash: string][];
  ignoreTexts: [stamp: string, text: string][];
}

const toStored = ({ fingerprint, remote, synced, intents, known }: State): StoredState => ({
  fingerprint,
  cursor: remote.cursor,
  remoteFiles: [...remote.files.values()].map(toRemoteRow),
  remoteDirectories: [...remote.directories],
  syncedFiles: [...synced.files.values()].map(({ id, path, hash, identity }) => [id, path, hash, identity]),
  syncedDirectories: [...synced.directories],
  intents: intents.map(({ step, id, path, hash, sequence }) => [step, id, path, hash, sequence]),
  hashes: [...known.hashes],
  ignoreTexts: [...known.ignoreTexts],
});

function toRemoteRow(file: RemoteFile): RemoteRow {
  const { id, path, pathHash, hash, size, revision, sequence, namesHidden, problem } = file;
  return [id, path, pathHash, hash, size, revision, sequence, namesHidden, problem ?? null];
}

function fromRemoteRow(row: RemoteRow): RemoteFile {
  const [id, path, pathHash, hash, size, revision, sequence, namesHidden, problem] = row;
  return { id, path, pathHash, hash, size, revision, sequence, namesHidden, problem: problem ?? undefined };
}

const fromStored = (label: string, stored: StoredState): State => ({
  label,
  fingerprint: stored.fingerprint,
  remote: {
    cursor: stored.cursor,
    files: new Map(stored.remoteFiles.map((row) => [row[0], fromRemoteRow(row)])),
    directories: new Set(stored.remoteDirectories),
  },
  synced: {
    files: new Map(
      stored.syncedFiles.map(([id, path, hash, identity]) => [id, { id, path, hash, identity }]),
    ),
    directories: new Set(stored.syncedDirectories),
  },
  intents: stored.intents.map(([step, id, path, hash, sequence]) => ({ step, id, path, hash, sequence })),
  known: { hashes: new Map(stored.hashes), ignoreTexts: new Map(stored.ignoreTexts) },
});

// The file is JSON. Its first line can be read alone, and has a checksum of the other, because a state that
// is damaged but still parses could make a file look deleted.

interface Header {
  version: number;
  label: string;
  sha256: string;
}

const HEADER_BYTES = 4096;

const checksum = (label: string, rest: Buffer): string =>
  createHash('sha256').update(`${label}\n`).update(rest).digest('hex');

function headerOf(bytes: Buffer): Header | undefined {
  const version = Number(/"version":\s*(\d+)/.exec(bytes.toString('latin1', 0, 64))?.[1]);
  if (version > VERSION) {
    const message = `${STATE_FILE} has format ${version}, from a later release. Update hcfs-edge to sync here.`;
    throw new SyncError('newer_state', message);
  }
  try {
    const header = JSON.parse(`${bytes.toString('utf8', 0, bytes.indexOf('\n'))}null}`);
    return header.version === VERSION && typeof header.label === 'string' ? header : undefined;
  } catch {
    return undefined;
  }
}

/** The folder that the directory is synced with, without the cost of loading the state. */
export async function storedLabel(disk: Disk): Promise<string | undefined> {
  const file = findFile(disk, STATE_FILE);
  const start =
    file && (await withContent(disk, file, ({ read, size }) => read(0, Math.min(size, HEADER_BYTES))));
  return start && headerOf(Buffer.from(start))?.label;
}

/** Undefined if there is no state, or a damaged one. A sync then starts as on its first day, which is safe. */
export async function loadState(disk: Disk): Promise<State | undefined> {
  const file = findFile(disk, STATE_FILE);
  if (!file) return undefined;
  const bytes = await readWhole(disk, file);
  const header = headerOf(bytes);
  const rest = bytes.subarray(bytes.indexOf('\n') + 1);
  if (!header || header.sha256 !== checksum(header.label, rest)) return undefined;
  return fromStored(header.label, JSON.parse(rest.subarray(0, -'}\n'.length).toString()));
}

/** After a crash or a power cut, the file holds the old state or the new one. */
export async function saveState(disk: Disk, state: State): Promise<void> {
  const rest = Buffer.from(`${JSON.stringify(toStored(state))}}\n`);
  const header: Header = { version: VERSION, label: state.label, sha256: checksum(state.label, rest) };
  const draft = `${STATE_FILE}.new`;
  succeeds(() => disk.unlink(draft), 'ENOENT');
  await disk.create(draft, [Buffer.from(`${JSON.stringify(header).slice(0, -1)},"state":\n`), rest], 0o600);
  disk.rename(draft, STATE_FILE);
  await disk.flushDirectory(STATE_DIRECTORY);
}

function sameEntries<Value>(one: Map<string, Value>, other: Map<string, Value>): boolean {
  if (one.size !== other.size) return false;
  for (const [key, value] of one) if (other.get(key) !== value) return false;
  return true;
}

/** Whether there is nothing new to store. It compares records by identity, so it can err only towards no. */
export const sameState = (one: State, other: State): boolean =>
  one.remote === other.remote &&
  one.intents.length + other.intents.length === 0 &&
  sameEntries(one.synced.files, other.synced.files) &&
  one.synced.directories.size === other.synced.directories.size &&
  [...one.synced.directories].every((path) => other.synced.directories.has(path)) &&
  sameEntries(one.known.hashes, other.known.hashes) &&
  sameEntries(one.known.ignoreTexts, other.known.ignoreTexts);
