// A directory as a walk finds it. Paths are relative, POSIX-style and in NFC.

/** What `lstat` says. Times are in nanoseconds. */
export interface Stat {
  kind: 'file' | 'directory' | 'symlink' | 'special';
  /** The file system's device number. It may change with any mount, so it is never stored. */
  device: bigint;
  inode: bigint;
  born: bigint;
  modified: bigint;
  changed: bigint;
  size: number;
  mode: number;
  /** The number of hard links. */
  links: number;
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
  /** The directories that only their owner may use. */
  privateDirectories: Set<string>;
  /** Directories that hold something ignored or skipped. They are not empty, and sync must not remove them. */
  occupied: Set<string>;
  /** Paths whose state is unknown. Nothing at or below them is touched, on either side. */
  unknown: Set<string>;
  /** The identities of files at unknown paths, so that a move to such a path is not taken for a deletion. */
  unknownIdentities: Set<string>;
  /** Paths that could not be read. Any missing file may have been moved into one of them. */
  closed: string[];
  /** The directories that another file system is mounted on, each with the identity of that file system's root. */
  mounts: Map<string, string>;
  /** By directory, the disposable ignored files. They do not make it `occupied`, and are deleted with it. */
  litter: Map<string, Omit<LocalFile, 'hash'>[]>;
}

/** Something that was left alone, and why. */
export interface Notice {
  path: string;
  reason: string;
}
