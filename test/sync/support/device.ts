import fs from 'node:fs';
import { HcfsError } from '../../../src/client/base/errors.ts';
import type { Disk } from '../../../src/disk/disk.ts';
import { nodeDisk } from '../../../src/disk/node-disk.ts';
import { joinPaths, parentOf } from '../../../src/protocol/directories.ts';
import type { PassOptions } from '../../../src/sync/context.ts';
import { runPass } from '../../../src/sync/pass.ts';
import type { Server } from '../../../src/sync/remote/server.ts';
import type { Tree } from '../../e2e/support/trees.ts';
import { type MemoryOptions, memoryDisk } from './memory-disk.ts';
import { memoryServer } from './memory-server.ts';

export interface Volume {
  disk: Disk;
  put(path: string, text: string): void;
  get(path: string): string;
}

export function realVolume(root: string): Volume {
  fs.mkdirSync(`${root}/.hcfs`, { recursive: true });
  fs.chmodSync(`${root}/.hcfs`, 0o700);
  return {
    disk: nodeDisk(root),
    put: (path, text) => fs.writeFileSync(`${root}/${path}`, text),
    get: (path) => fs.readFileSync(`${root}/${path}`, 'utf8'),
  };
}

/** The process is gone: every later call fails too, so no clean-up can run. */
export class Crash extends Error {}

export const lostAnswer = () => new HcfsError('unreachable', 'the answer was lost');

export interface Faults {
  /** Runs before each system call, and before and after each request. It may throw. */
  onStep?(step: string, path?: string): void;
  /** Runs before each request, which waits for it. */
  beforeRequest?(name: string): Promise<void>;
}

const DISK_CALLS =
  'list stat open create setModified setMode rename link unlink makeDirectory removeDirectory';
const REQUESTS =
  'info register list changes upload setAttributes move remove listDirectories addDirectories removeDirectories';

function instrument(disk: Disk, server: Server, faults: Faults, steps: string[]) {
  let crash: Crash | undefined;
  function step(name: string, path?: unknown): void {
    if (crash) throw crash;
    steps.push(name);
    try {
      faults.onStep?.(name, typeof path === 'string' ? path : undefined);
    } catch (error) {
      if (error instanceof Crash) crash = error;
      throw error;
    }
  }
  const watched = { disk: { ...disk }, server: { ...server } };
  for (const name of DISK_CALLS.split(' ')) {
    watched.disk[name] = (...args) => {
      step(`disk.${name}`, args[0]);
      return disk[name](...args);
    };
  }
  for (const name of REQUESTS.split(' ')) {
    watched.server[name] = async (...args) => {
      await faults.beforeRequest?.(name);
      step(`request.${name}`, args[0]);
      const answer = await server[name](...args);
      step(`answer.${name}`, args[0]);
      return answer;
    };
  }
  watched.server.download = async function* (file) {
    await faults.beforeRequest?.('download');
    step('request.download', file.path);
    yield* server.download(file);
    step('answer.download', file.path);
  };
  // The simulated server's calls for many files go through those above. A real folder's go by ways of their own.
  if ('bytes' in server) {
    watched.server.uploadMany = async (entries, { onResult }) => {
      await faults.beforeRequest?.('upload');
      step('request.upload');
      return server.uploadMany(entries, {
        onResult(result, entry) {
          step('answer.upload', result.path);
          return onResult(result, entry);
        },
      });
    };
    watched.server.downloadMany = async (files, receive) => {
      await faults.beforeRequest?.('download');
      step('request.download');
      return server.downloadMany(files, (download) => {
        step('answer.download', download.file.path);
        return receive(download);
      });
    };
  }
  return watched;
}

/** A machine with its user. `sync` runs the real pass, from the stored state, as a new process would. */
export function newDevice<Kind extends Volume>(name: string, volume: Kind, server: Server) {
  const { disk } = volume;

  function makeDirectories(path: string): void {
    if (path === '' || disk.stat(path)) return;
    makeDirectories(parentOf(path));
    disk.makeDirectory(path);
  }

  function tree(directory = ''): Tree {
    const found: Tree = {};
    const names = disk.list(directory).filter((each) => directory !== '' || each !== '.hcfs');
    for (const path of names.sort().map((each) => joinPaths(directory, each))) {
      const kind = disk.stat(path)?.kind;
      if (kind === 'directory') Object.assign(found, tree(path));
      else found[path] = kind === 'file' ? volume.get(path) : `(${kind})`;
    }
    return names.length === 0 && directory !== '' ? { [`${directory}/`]: '' } : found;
  }

  function remove(path: string): void {
    const isDirectory = disk.stat(path)?.kind === 'directory';
    if (isDirectory) for (const each of disk.list(path)) remove(joinPaths(path, each));
    (isDirectory ? disk.removeDirectory : disk.unlink)(path);
  }

  function move(from: string, to: string): void {
    makeDirectories(parentOf(to));
    disk.rename(from, to);
  }

  const device = {
    ...volume,
    name,
    /** What the latest pass asked of the disk and the server. */
    steps: [] as string[],
    tree,
    remove,
    move,
    swap(one: string, other: string): void {
      disk.rename(one, 'swapping');
      disk.rename(other, one);
      disk.rename('swapping', other);
    },
    write(files: Tree): void {
      for (const [path, text] of Object.entries(files)) {
        makeDirectories(parentOf(path));
        if (!path.endsWith('/')) volume.put(path, text);
      }
    },
    async sync({ onStep, beforeRequest, ...options }: PassOptions & Faults = {}) {
      const steps: string[] = [];
      device.steps = steps;
      const watched = instrument(disk, server, { onStep, beforeRequest }, steps);
      const requestsSent = () => steps.filter((step) => step.startsWith('request.')).length;
      const context = { ...watched, fingerprint: 'key', device: name, requestsSent };
      return (await runPass(context, options)).report;
    },
  };
  return device;
}

export type Device = ReturnType<typeof newDevice<Volume>>;

/** Two devices that have both synced `files`. The options are those of the second one's disk. */
export async function syncedPair(files: Tree, options?: MemoryOptions) {
  const remote = memoryServer();
  const laptop = newDevice('laptop', memoryDisk(), remote.server);
  const desktop = newDevice('desktop', memoryDisk(options), remote.server);
  laptop.write(files);
  await laptop.sync();
  await desktop.sync();
  return { remote, laptop, desktop };
}

/** The tree with the day taken out of its conflict names. */
export const undated = (tree: Tree): Tree =>
  Object.fromEntries(
    Object.entries(tree).map(([path, text]) => [path.replace(/\d{4}-\d\d-\d\d /g, ''), text]),
  );
