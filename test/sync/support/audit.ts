import { withoutConflictTag } from '../../../src/disk/paths.ts';
import type { Server } from '../../../src/sync/remote/server.ts';
import { type Device, newDevice } from './device.ts';
import { type MemoryOptions, memoryDisk } from './memory-disk.ts';
import { memoryServer } from './memory-server.ts';

/**
 * Judges each write that a pass makes to the server. A device deletes only content that was discarded on it, it
 * makes no write twice unless someone has worked on it in between, and the bystander writes nothing at all.
 */
export interface Audit {
  /** No one works on it, so it only follows. */
  bystander: Device;
  faults: string[];
  begin(discarded: Map<Device, Set<string>>): void;
  /** Someone works on the device, and may well do the same thing again. */
  forgive(device: Device): void;
}

export function auditedWorld() {
  const remote = memoryServer();
  remote.pages.size = 7;
  const { server } = remote;
  const faults: string[] = [];
  const made = new Map<Device, Set<string>>();
  let discarded = new Map<Device, Set<string>>();

  function auditedDevice(name: string, options?: MemoryOptions): Device {
    function wrote(write: string): void {
      const earlier = made.get(device) ?? new Set();
      if (device === bystander) faults.push(`${name} only follows, but did this: ${write}`);
      else if (earlier.has(write)) faults.push(`${name} did this twice: ${write}`);
      made.set(device, earlier.add(write));
    }
    const audited: Server = {
      ...server,
      async upload(path, content, settings) {
        const version = await server.upload(path, content, settings);
        wrote(`upload ${remote.files()[path]} as ${path}`);
        return version;
      },
      async setAttributes(changes) {
        const before = [...remote.now().values()];
        const result = await server.setAttributes(changes);
        for (const { file, attributes } of changes) {
          if (result.failures.some((failure) => failure.file === file)) continue;
          // Which directories are private is this machine's own news, also for a file that it only received.
          const old = before.find(({ path }) => path === file.path)?.attributes;
          const isAlike = old?.modifiedMs === attributes.modifiedMs && old?.mode === attributes.mode;
          if (isAlike && old.privateParents !== attributes.privateParents) continue;
          wrote(`give ${file.path} ${JSON.stringify(attributes)}`);
        }
        return result;
      },
      async move(moves) {
        const result = await server.move(moves);
        for (const { file, to } of result.moved.length > 0 ? moves : []) {
          // Any device may have to move a file out of the way of a directory.
          const isAside = withoutConflictTag(to) === file.path;
          const isInTheWay = Object.keys({ ...remote.files(), ...device.tree() }).some((path) =>
            path.startsWith(`${file.path}/`),
          );
          if (!isAside || !isInTheWay) wrote(`move ${file.saltedHash} from ${file.path} to ${to}`);
        }
        return result;
      },
      async remove(files) {
        const before = remote.now();
        const pending = server.remove(files);
        const after = remote.now();
        for (const { id, path, text } of before.values()) {
          if (after.has(id)) continue;
          wrote(`delete ${text} at ${path}`);
          const hasTwin = [...after.values()].some((file) => file.text === text);
          // A move that falls within a pass can go as an upload and a delete. The upload may be deleted in between.
          const wasMovedAway = discarded.get(device)?.has(`${text} at ${path}`);
          if (!hasTwin && !wasMovedAway && !discarded.get(device)?.has(text)) {
            faults.push(`${name} deleted ${path}, which no one had deleted there`);
          }
        }
        return pending;
      },
    };
    const device = newDevice(name, memoryDisk(options), audited);
    return device;
  }

  const bystander = auditedDevice('bystander');
  const devices = [
    auditedDevice('one'),
    auditedDevice('two', { tick: 2_000_000_000n, modes: false }),
    bystander,
  ];
  const audit: Audit = {
    bystander,
    faults,
    begin(each) {
      discarded = each;
    },
    forgive: (device) => void made.delete(device),
  };
  return { devices, past: { remote, audit } };
}
