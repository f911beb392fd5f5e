import fs from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { succeeds, systemCode } from '../disk/errors.ts';
import { randomHex } from '../protocol/bytes.ts';
import { SyncError } from './errors.ts';

// Node has no file locks, and taking over one shared lock file from a dead holder is a race. So each
// process leaves a ticket of its own and then looks for others: of two that start together, at least one
// sees the other. A ticket says all in its name, so none is ever half-written.

const TICKET = /^lock-v1\.(?<pid>\d+)\.(?<started>[0-9a-f]*)\.[0-9a-f]+\.(?<host>.*)$/;

/** An attempt takes about 35 ms. A server waits some seconds, as the one it replaces may still be stopping. */
const ATTEMPTS = { sync: 3, server: 150 };
type User = keyof typeof ATTEMPTS;

export interface Lock {
  /** Throws if the ticket is gone, as when the directory was deleted or its disk unmounted. */
  assertHeld(): void;
  release(): void;
}

export async function acquireLock(stateDirectory: string, user: User = 'sync'): Promise<Lock> {
  const name = `lock-v1.${process.pid}.${startOf(process.pid) ?? ''}.${randomHex(4)}.${thisHost()}`;
  const ticket = join(stateDirectory, name);
  const release = (): void => fs.rmSync(ticket, { force: true });
  const assertHeld = (): void => {
    if (!fs.existsSync(ticket)) throw new SyncError('bad_directory', `${stateDirectory} has gone away.`);
  };

  for (let attempt = 1; ; attempt++) {
    fs.writeFileSync(ticket, '', { flag: 'wx' });
    const holder = otherHolder(stateDirectory, name, user);
    if (!holder) return { assertHeld, release };
    release();
    if (attempt === ATTEMPTS[user]) throw new SyncError('locked', holder);
    // Both may have stepped back. Random pauses let one of them through.
    await sleep(10 + Math.random() * 50);
  }
}

/** Describes a live holder, and clears away the tickets of dead ones. */
function otherHolder(stateDirectory: string, ownName: string, user: User): string | undefined {
  for (const name of fs.readdirSync(stateDirectory)) {
    const { pid, started, host } = TICKET.exec(name)?.groups ?? {};
    if (name === ownName || pid === undefined) continue;
    const ticket = join(stateDirectory, name);
    if (host !== thisHost() || isRunning(Number(pid), started)) {
      return `Another ${user} is running on this directory (process ${pid} on ${host}). If it is not, delete ${ticket}.`;
    }
    fs.rmSync(ticket, { force: true });
  }
  return undefined;
}

const thisHost = (): string =>
  hostname()
    .replace(/[^A-Za-z0-9_-]/g, '_')
    .slice(0, 64);

function isRunning(pid: number, started: string | undefined): boolean {
  try {
    if (!succeeds(() => process.kill(pid, 0), 'ESRCH')) return false;
  } catch (error) {
    // Another user's process.
    if (systemCode(error) !== 'EPERM') throw error;
  }
  const start = startOf(pid);
  return !started || start === undefined || start === started;
}

/** Tells a process from a later one with its number, where the system has /proc. Empty once it has ended. */
function startOf(pid: number): string | undefined {
  try {
    const fields = fs
      .readFileSync(`/proc/${pid}/stat`, 'latin1')
      .replace(/^.*\) /s, '')
      .split(' ');
    const boot = fs.readFileSync('/proc/sys/kernel/random/boot_id', 'latin1').slice(0, 8);
    return fields[0] === 'Z' ? '' : boot + fields[19];
  } catch {
    return undefined;
  }
}
