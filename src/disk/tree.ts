// A directory as a walk finds it. Paths are relative, POSIX-style and in NFC.

/** What `lstat` says. Times are in nanoseconds. */
export interface Stat {
  kind: 'file' | 'directory' | 'symlink' | 'special';
  /** Of the file system. It may change with any mount, so it is never stored. */
  device: bigint;
  inode: bigint;
  born: bigint;
  modified: bigint;
  changed: bigint;
  size: number;
  mode: number;
  /** How many names it has. */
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
  /** Directories that hold something ignored or skipped: not empty, and not ours to remove. */
  occupied: Set<string>;
  /** Paths whose state is unknown. Nothing at or below them is touched, on either side. */
  unknown: Set<string>;
  /** The identities of files at such paths, so that a move there does not read as a deletion. */
  unknownIdentities: Set<string>;
  /** Places that could not be looked into. Any file that is missing may have been moved there. */
  closed: string[];
  /** The directories that another file system is mounted on, with the identity of its top. */
  mounts: Map<string, string>;
  /** By directory, the ignored files that do not occupy it, and go when it goes. */
  litter: Map<string, Omit<LocalFile, 'hash'>[]>;
}

/** Something that was left alone, and why. */
export interface Notice {
  path: string;
  reason: string;
}
