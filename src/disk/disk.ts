import type { Stat } from './tree.ts';

export interface OpenFile {
  read(offset: number, length: number): Promise<Uint8Array>;
  close(): void;
}

/**
 * The system calls that a transfer makes, on paths relative to one directory. They fail as Node's do. Most are
 * synchronous: that scans several times faster, and keeps the steps of replacing a file close together.
 */
export interface Disk {
  /** Whether names that differ only in case are one name here. */
  foldsCase: boolean;
  /** Why this disk cannot hold a path that the protocol allows. */
  problemWith(path: string): string | undefined;
  /** The paths of this machine's hcfs-edge settings, key and data. Test a path with `ownPlaceAt`. */
  ownPlaces: string[];
  list(directory: string): string[];
  /** Does not follow a symbolic link. */
  stat(path: string): Stat | undefined;
  /** Opens for reading. Throws `Changed` unless the file at `path` has this inode. */
  open(path: string, inode: bigint): OpenFile;
  /** Up to `length` bytes from the start of a file, whatever is at its path now. */
  peek(path: string, length: number): Uint8Array;
  /** Makes a new file, and returns once its content would survive a power cut. */
  create(path: string, content: AsyncIterable<Uint8Array> | Uint8Array[], mode?: number): Promise<void>;
  setModified(path: string, nanoseconds: bigint): void;
  /** Does not follow a symbolic link. */
  setMode(path: string, mode: number): void;
  rename(from: string, to: string): void;
  link(from: string, to: string): void;
  unlink(path: string): void;
  makeDirectory(path: string, mode?: number): void;
  removeDirectory(path: string): void;
  /** Returns once the names in a directory would survive a power cut. */
  flushDirectory(path: string): Promise<void>;
  /** The free bytes in a directory, which need not exist yet. Infinity if the system does not report them. */
  room(directory: string): number;
  /** The mount points that the system lists. Any others are detected by their device number. */
  listedMounts(): string[];
  /** The modification time that a write would get now. It can differ from this machine's clock. */
  clock(): bigint;
  pause(milliseconds: number): Promise<void>;
}
