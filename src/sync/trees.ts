// The three trees that a pass compares. Paths are relative, POSIX-style and in NFC. A `hash` is the
// protocol's salted hash of the plaintext, so a local and a remote file compare without a transfer.

/** What `lstat` says. Times are in nanoseconds. */
export interface Stat {
  kind: 'file' | 'directory' | 'symlink' | 'special';
  inode: bigint;
  born: bigint;
  modified: bigint;
  changed: bigint;
  size: number;
  mode: number;
}

export interface LocalFile {
  path: string;
  /** The path as the disk spells it, which may be NFD. */
  diskPath: string;
  hash: string;
  /** Follows the file through renames. It is a hint for finding moves, and never proof of content. */
  identity: string;
  stat: Stat;
}

export interface LocalTree {
  files: Map<string, LocalFile>;
  /** Every directory, with the disk's spelling of it. */
  directories: Map<string, string>;
  /** Directories that hold something ignored or skipped: not empty, and not ours to remove. */
  occupied: Set<string>;
  /** Paths whose state is unknown. Nothing at or below them is touched, on either side. */
  unknown: Set<string>;
  /** The identities of files at such paths, so that a move there does not read as a deletion. */
  unknownIdentities: Set<string>;
  /** Places that could not be looked into. Any file that is missing may have been moved there. */
  closed: string[];
}

export interface RemoteFile {
  id: string;
  path: string;
  pathHash: string;
  hash: string;
  size: number;
  revision: string;
  sequence: number;
  namesHidden: boolean;
  /** Why this client cannot take the file. `path` is then only what the server claims. */
  problem?: string;
}

export interface RemoteTree {
  /** By id. */
  files: Map<string, RemoteFile>;
  /** The server's records of empty directories. */
  directories: Set<string>;
}

/** A file as it was when both sides last agreed on it. */
export interface SyncedFile {
  id: string;
  path: string;
  hash: string;
  identity: string;
}

/** Equals no content, so both sides count as edited and both versions are kept. */
export const UNKNOWN_HASH = '';

export interface SyncedTree {
  /** By id. */
  files: Map<string, SyncedFile>;
  directories: Set<string>;
}

export interface Trees {
  local: LocalTree;
  remote: RemoteTree;
  synced: SyncedTree;
}

/** Something that a pass left alone, and why. */
export interface Notice {
  path: string;
  reason: string;
}
