import type { Attributes } from '../client/index.ts';
import type { LocalFile, LocalTree } from '../disk/tree.ts';

// The three trees that a pass compares. Paths are relative, POSIX-style and in NFC. A `hash` is the
// protocol's salted hash of the plaintext, so a local and a remote file compare without a transfer.

export interface RemoteFile {
  id: string;
  path: string;
  pathHash: string;
  hash: string;
  size: number;
  revision: string;
  sequence: number;
  namesHidden: boolean;
  attributes?: Attributes;
  /** Why this client cannot sync the file. `path` is then only what the server claims. */
  problem?: string;
}

export interface RemoteTree {
  /** By id. */
  files: Map<string, RemoteFile>;
  /** The server's records of empty directories. */
  directories: Set<string>;
}

/** The attributes that each side had when last synced. They may differ. */
export interface Seen {
  local: Attributes;
  remote?: Attributes;
}

/** A file as it was when both sides last agreed on it. */
export interface SyncedFile {
  id: string;
  path: string;
  hash: string;
  identity: string;
  seen?: Seen;
}

/** Makes sync delete an unneeded local copy unless it changes, since the server has no file with this id. */
export const spareRecord = ({ path, hash, identity }: LocalFile): SyncedFile => ({
  id: `spare/${path}`,
  path,
  hash,
  identity,
});

/** Matches no content, so both sides count as edited and both contents are kept. */
export const UNKNOWN_HASH = '';

/** An edit made at the path `from`, then applied at the path to which another machine had moved the file. */
export interface FollowedEdit {
  from: string;
  hash: string;
}

export interface SyncedTree {
  /** By id. */
  files: Map<string, SyncedFile>;
  directories: Set<string>;
  /** By id. An entry lasts as long as the file has the edit's content. */
  followed?: Map<string, FollowedEdit>;
  /** The same as `LocalTree.mounts`. Absent until a pass has recorded them. */
  mounts?: Map<string, string>;
}

export interface Trees {
  local: LocalTree;
  remote: RemoteTree;
  synced: SyncedTree;
}
