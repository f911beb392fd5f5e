import type { Attributes } from '../client/crypto/attributes.ts';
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
  /** Why this client cannot take the file. `path` is then only what the server claims. */
  problem?: string;
}

export interface RemoteTree {
  /** By id. */
  files: Map<string, RemoteFile>;
  /** The server's records of empty directories. */
  directories: Set<string>;
}

/** The attributes that each side had. They need not be alike. */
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

/** For a local copy that is not needed. The server has no file with this id, so the copy is deleted unless it changes. */
export const spareRecord = ({ path, hash, identity }: LocalFile): SyncedFile => ({
  id: `spare/${path}`,
  path,
  hash,
  identity,
});

/** Equals no content, so both sides count as edited and both versions are kept. */
export const UNKNOWN_HASH = '';

/** An edit that was made at `from`, and followed a move that another machine had made meanwhile. */
export interface FollowedEdit {
  from: string;
  hash: string;
}

export interface SyncedTree {
  /** By id. */
  files: Map<string, SyncedFile>;
  directories: Set<string>;
  /** By id, for as long as the file has that content. */
  followed?: Map<string, FollowedEdit>;
  /** As in the local tree. Absent until a pass has looked. */
  mounts?: Map<string, string>;
}

export interface Trees {
  local: LocalTree;
  remote: RemoteTree;
  synced: SyncedTree;
}
