import type { Disk } from '../../../src/disk/disk.ts';
import { Changed } from '../../../src/disk/errors.ts';
import { platformProblem } from '../../../src/disk/platform-names.ts';
import type { Stat } from '../../../src/disk/tree.ts';
import { leafOf, parentOf } from '../../../src/protocol/directories.ts';

export interface Inode extends Omit<Stat, 'size'> {
  bytes: Buffer;
  entries: Map<string, Inode>;
  links: number;
  unreadable?: boolean;
}

export interface MemoryOptions {
  foldsCase?: boolean;
  platform?: string;
  /** Of the timestamps, in nanoseconds. */
  tick?: bigint;
  hardLinks?: boolean;
  /** False for a disk that shows one mode for all files, as FAT does. */
  modes?: boolean;
}

export function systemError(code: string): never {
  // A simulation meets millions of these, and collecting their stacks is slow.
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  const error = new Error(`${code}: refused, call 'path'`);
  Error.stackTraceLimit = stackTraceLimit;
  throw Object.assign(error, { code, syscall: 'call' });
}

/**
 * A disk for what a real one cannot be made to do on demand: replay a seed, fold case, refuse root. It is
 * unkind on purpose: its clock stands still until someone waits, and it reuses inode numbers at once.
 */
export function memoryDisk(options: MemoryOptions = {}) {
  const {
    foldsCase = false,
    platform = 'linux',
    tick = 4_000_000n,
    hardLinks = true,
    modes = true,
  } = options;
  let time = 1_800_000_000_100_000_000n;
  const now = () => time - (time % tick) + (tick < 1_000_000_000n ? 1n : 0n);
  const freed: bigint[] = [];
  let lastInode = 0n;
  /** Bytes of content that fit. */
  const limits = { capacity: Number.POSITIVE_INFINITY };

  function newInode(kind: Stat['kind'], mode = 0o644): Inode {
    const times = { born: now(), modified: now(), changed: now() };
    const inode = freed.pop() ?? ++lastInode;
    return {
      kind,
      device: 0n,
      inode,
      mode: modes ? mode : 0o777,
      ...times,
      bytes: Buffer.alloc(0),
      entries: new Map(),
      links: 0,
    };
  }
  const root = newInode('directory');

  const spelling = (directory: Inode, name: string) =>
    (foldsCase && [...directory.entries.keys()].find((each) => each.toLowerCase() === name.toLowerCase())) ||
    name;

  function directoryAt(path: string): Inode {
    const found = find(path) ?? systemError('ENOENT');
    if (found.kind !== 'directory') systemError('ENOTDIR');
    return found.unreadable ? systemError('EACCES') : found;
  }

  function find(path: string): Inode | undefined {
    if (path === '') return root;
    const directory = directoryAt(parentOf(path));
    return directory.entries.get(spelling(directory, leafOf(path)));
  }

  function attach(path: string, node: Inode): Inode {
    if (find(path)) systemError('EEXIST');
    const directory = directoryAt(parentOf(path));
    directory.entries.set(leafOf(path), node);
    node.device ||= directory.device;
    node.links++;
    node.changed = now();
    return node;
  }

  function detach(path: string): void {
    const node = find(path) ?? systemError('ENOENT');
    const directory = directoryAt(parentOf(path));
    directory.entries.delete(spelling(directory, leafOf(path)));
    node.changed = now();
    if (--node.links === 0) freed.push(node.inode);
  }

  const used = (node: Inode): number =>
    [...node.entries.values()].reduce((sum, each) => sum + used(each), node.bytes.length);
  const room = () => (Number.isFinite(limits.capacity) ? limits.capacity - used(root) : limits.capacity);

  function fill(node: Inode, bytes: Buffer): void {
    if (bytes.length - node.bytes.length > room()) systemError('ENOSPC');
    Object.assign(node, { bytes, modified: now(), changed: now() });
  }

  const disk: Disk = {
    foldsCase,
    problemWith: (path) => platformProblem(platform, '/root', path),
    ownPlaces: [],
    peek: (path, length) => (find(path) ?? systemError('ENOENT')).bytes.subarray(0, length),
    list: (path) => [...directoryAt(path).entries.keys()],
    stat(path) {
      try {
        const node = find(path);
        if (!node) return undefined;
        const { kind, device, inode, born, modified, changed, mode, links } = node;
        return { kind, device, inode, born, modified, changed, mode, links, size: node.bytes.length };
      } catch (error) {
        if (error.code === 'EACCES') throw error;
        return undefined;
      }
    },
    open(path, inode) {
      const node = find(path) ?? systemError('ENOENT');
      if (node.unreadable) systemError('EACCES');
      if (node.inode !== inode) throw new Changed();
      return { read: async (offset, length) => node.bytes.subarray(offset, offset + length), close() {} };
    },
    async create(path, content, mode) {
      const node = attach(path, newInode('file', mode));
      for await (const piece of content) fill(node, Buffer.concat([node.bytes, piece]));
    },
    setModified(path, wanted) {
      const modified = tick < 1_000_000_000n ? wanted : wanted - (wanted % tick);
      Object.assign(find(path) ?? systemError('ENOENT'), { modified, changed: now() });
    },
    setMode(path, mode) {
      if (!modes) systemError('EPERM');
      Object.assign(find(path) ?? systemError('ENOENT'), { mode, changed: now() });
    },
    rename(from, to) {
      const node = find(from) ?? systemError('ENOENT');
      const occupant = find(to);
      if (to.startsWith(`${from}/`)) systemError('EINVAL');
      if (occupant && occupant !== node) {
        if (occupant.entries.size > 0) systemError('ENOTEMPTY');
        if ((occupant.kind === 'directory') !== (node.kind === 'directory')) systemError('EISDIR');
        detach(to);
      }
      node.links++;
      detach(from);
      if (!find(to)) attach(to, node);
      node.links--;
    },
    link(from, to) {
      const node = find(from) ?? systemError('ENOENT');
      if (!hardLinks || node.kind === 'directory') systemError('EPERM');
      attach(to, node);
    },
    unlink: (path) => (find(path)?.kind === 'directory' ? systemError('EISDIR') : detach(path)),
    makeDirectory: (path, mode) => void attach(path, newInode('directory', mode)),
    removeDirectory: (path) => (directoryAt(path).entries.size > 0 ? systemError('ENOTEMPTY') : detach(path)),
    async flushDirectory() {},
    room,
    listedMounts: () => [],
    clock: now,
    async pause(milliseconds) {
      time += BigInt(milliseconds) * 1_000_000n;
    },
  };
  attach('.hcfs', newInode('directory', 0o700));

  return {
    disk,
    limits,
    newDrive: (): Inode => ({ ...newInode('directory'), device: ++lastInode }),
    /** Hides what is at `path`, and gives the function that unmounts. */
    mount(path: string, drive: Inode): () => void {
      const { entries } = directoryAt(parentOf(path));
      const hidden = entries.get(leafOf(path));
      entries.set(leafOf(path), drive);
      return () => void (hidden ? entries.set(leafOf(path), hidden) : entries.delete(leafOf(path)));
    },
    /** Writes in place, as most programs do. */
    put(path: string, text: string): void {
      const node = find(path) ?? attach(path, newInode('file'));
      if (node.kind !== 'file') systemError('EISDIR');
      fill(node, Buffer.from(text));
    },
    get: (path: string): string => (find(path) ?? systemError('ENOENT')).bytes.toString(),
    node: (path: string): Inode => find(path) ?? systemError('ENOENT'),
    add: (path: string, kind: Stat['kind']): void => void attach(path, newInode(kind)),
  };
}
