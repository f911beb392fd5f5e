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
  /** Where hcfs-edge keeps this machine's own files. Ask through `ownPlaceAt`. */
  ownPlaces: string[];
  list(directory: string): string[];
  /** Does not follow a symbolic link. */
  stat(path: string): Stat | undefined;
  /** Opens for reading. Throws `Changed` unless the path leads to this very inode. */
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
  /** How many more bytes fit into a directory, or would once it is made. Infinite if the system does not say. */
  room(directory: string): number;
  /** The mount points that the system lists. Others show by their device. */
  listedMounts(): string[];
  /** The time that a write would be stamped with now. It can differ from this machine's clock. */
  clock(): bigint;
  pause(milliseconds: number): Promise<void>;
}
