import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import { open } from 'node:fs/promises';
import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { removeFile, renamePath, retryWhileBusy } from './busy.ts';
import { createFile } from './create-file.ts';
import type { Disk, OpenFile } from './disk.ts';
import { Changed, systemCode, throwIfFull } from './errors.ts';
import { ownPlacesUnder } from './own-places.ts';
import { STATE_DIRECTORY } from './paths.ts';
import { platformProblem } from './platform-names.ts';
import type { Stat } from './tree.ts';
import { freeBytesAt, listedMounts } from './volumes.ts';

// Without O_NONBLOCK, a file that has just been replaced by a pipe would hang the open.
const READ_FLAGS = fs.constants.O_RDONLY | (fs.constants.O_NOFOLLOW ?? 0) | (fs.constants.O_NONBLOCK ?? 0);
/** Windows and some network file systems cannot flush a directory, and one that is gone needs none. */
const CANNOT_FLUSH = ['EISDIR', 'EPERM', 'EACCES', 'EINVAL', 'ENOTSUP', 'ENOENT', 'ENOTDIR'];

/** The real disk under `root`, an absolute path. */
export function nodeDisk(root: string): Disk {
  const at = (path: string): string | Buffer => toNative(`${root}/${path}`);

  function stat(path: string): Stat | undefined {
    try {
      const found = fs.lstatSync(at(path), { bigint: true, throwIfNoEntry: false });
      return found && toStat(found);
    } catch (error) {
      if (systemCode(error) === 'ENOTDIR') return undefined;
      throw error;
    }
  }

  const stateDirectory = stat(STATE_DIRECTORY);
  return {
    foldsCase: stateDirectory
      ? stat(STATE_DIRECTORY.toUpperCase())?.inode === stateDirectory.inode
      : process.platform !== 'linux',
    problemWith: (path) => platformProblem(process.platform, root, path),
    ownPlaces: ownPlacesUnder(root),
    list(directory) {
      const names = fs.readdirSync(at(directory));
      if (!names.some((name) => name.includes('\ufffd'))) return names;
      return fs.readdirSync(at(directory), 'buffer').map(fromNative);
    },
    stat,
    open: (path, inode) => openForReading(at(path), inode),
    peek: (path, length) =>
      withDescriptor(at(path), (descriptor) => {
        const bytes = Buffer.alloc(length);
        return bytes.subarray(0, fs.readSync(descriptor, bytes));
      }),
    create: (path, content, mode) => createFile(at(path), content, mode),
    // Passed as text, since Node replaces a negative number with now. The 500 ns keep a double from rounding down.
    setModified: (path, nanoseconds) =>
      fs.lutimesSync(at(path), new Date(), `${Number(nanoseconds + 500n) / 1e9}`),
    setMode: (path, mode) => withDescriptor(at(path), (descriptor) => fs.fchmodSync(descriptor, mode)),
    rename: (from, to) => renamePath(at(from), at(to)),
    // EPERM is not retried: it can mean that the disk has no hard links. The caller then renames, with retries.
    link: (from, to) => retryWhileBusy(() => fs.linkSync(at(from), at(to)), ['EACCES', 'EBUSY']),
    unlink: (path) => retryWhileBusy(() => fs.unlinkSync(at(path))),
    makeDirectory: (path, mode) => fs.mkdirSync(at(path), mode),
    removeDirectory: (path) => retryWhileBusy(() => fs.rmdirSync(at(path))),
    async flushDirectory(path) {
      try {
        const directory = await open(at(path), READ_FLAGS);
        await directory.sync().finally(() => directory.close());
      } catch (error) {
        if (!CANNOT_FLUSH.includes(systemCode(error) ?? '')) throw error;
      }
    },
    room: (directory) => freeBytesAt(`${root}/${directory}`),
    listedMounts: () =>
      listedMounts().flatMap((path) => (path.startsWith(`${root}/`) ? path.slice(root.length + 1) : [])),
    clock() {
      const probe = at(`${STATE_DIRECTORY}/clock`);
      removeFile(probe);
      try {
        fs.writeFileSync(probe, '', { flag: 'wx' });
      } catch (error) {
        throwIfFull(error);
        throw error;
      }
      return fs.lstatSync(probe, { bigint: true }).mtimeNs;
    },
    pause: (milliseconds) => sleep(milliseconds),
  };
}

function withDescriptor<Result>(path: string | Buffer, use: (descriptor: number) => Result): Result {
  const descriptor = fs.openSync(path, READ_FLAGS);
  try {
    return use(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

function kindOf(mode: number): Stat['kind'] {
  const type = mode & fs.constants.S_IFMT;
  if (type === fs.constants.S_IFREG) return 'file';
  if (type === fs.constants.S_IFDIR) return 'directory';
  return type === fs.constants.S_IFLNK ? 'symlink' : 'special';
}

const toStat = (found: fs.BigIntStats): Stat => ({
  kind: kindOf(Number(found.mode)),
  device: found.dev,
  inode: found.ino,
  born: found.birthtimeNs,
  modified: found.mtimeNs,
  changed: found.ctimeNs,
  size: Number(found.size),
  mode: Number(found.mode) & 0o777,
  links: Number(found.nlink),
});

function openForReading(path: string | Buffer, inode: bigint): OpenFile {
  const descriptor = fs.openSync(path, READ_FLAGS);
  const close = (): void => fs.closeSync(descriptor);
  if (fs.fstatSync(descriptor, { bigint: true }).ino !== inode) {
    close();
    throw new Changed();
  }
  return {
    async read(offset, length) {
      const bytes = Buffer.allocUnsafe(length);
      const count = fs.readSync(descriptor, bytes, 0, length, offset);
      // A large file must not keep signals and other transfers waiting.
      if (offset > 0) await setImmediate();
      return bytes.subarray(0, count);
    },
    close,
  };
}

// In a name that is not UTF-8, each high byte becomes a lone surrogate. The protocol refuses those, so the file is
// skipped and reported, but `toNative` can still restore its name for system calls.

const fromNative = (name: Buffer): string =>
  isUtf8(name) ? name.toString() : String.fromCharCode(...[...name].map((b) => (b < 0x80 ? b : 0xdc00 + b)));

function toNative(path: string): string | Buffer {
  if (path.isWellFormed()) return path;
  const bytesOf = (character: string): Buffer =>
    character.isWellFormed() ? Buffer.from(character) : Buffer.of(character.charCodeAt(0) & 0xff);
  return Buffer.concat([...path].map(bytesOf));
}
