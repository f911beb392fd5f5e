import fs from 'node:fs';
import { uptime } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { removeFile } from '../disk/busy.ts';
import { succeeds, systemCode } from '../disk/errors.ts';
import { randomHex } from '../protocol/bytes.ts';
import { SyncError } from './errors.ts';
import { processStartTime, type System, thisSystem } from './system.ts';

// Node has no file locks, and taking over one shared lock file from a dead holder is a race. So each process creates
// its own file, a "ticket", and then looks for others: of two that start together, at least one sees the other. All
// of a ticket's data is in its name, so it is never half-written.

/** A ticket may lack `machine` and `boot`. A release without those fields reads them as more random digits. */
const TICKET =
  /^lock-v1\.(?<pid>\d+)\.(?<started>[0-9a-f]*)\.[0-9a-f]+?(?:(?<machine>[0-9a-f]{8})(?<boot>[0-9a-f]{8}))?\.(?<host>.*)$/;
const NO_ID = '00000000';

interface Ticket extends System {
  path: string;
  pid: number;
  started: string;
  writtenMs: number;
}

/** An attempt takes about 35 ms. A server waits some seconds, as the one it replaces may still be stopping. */
const ATTEMPTS = { sync: 3, server: 150 };
type User = keyof typeof ATTEMPTS;

export interface Lock {
  /** Throws if the ticket is gone, as when the directory was deleted or its disk unmounted. */
  assertHeld(): void;
  release(): void;
}

export async function acquireLock(stateDirectory: string, user: User = 'sync'): Promise<Lock> {
  for (let attempt = 1; ; attempt++) {
    const ticket = leaveTicket(stateDirectory, process.pid);
    const release = (): void => removeFile(ticket);
    const assertHeld = (): void => {
      if (!fs.existsSync(ticket)) throw new SyncError('bad_directory', `${stateDirectory} has gone away.`);
    };
    const holder = otherHolder(stateDirectory, ticket, user);
    if (!holder) return { assertHeld, release };
    release();
    if (attempt === ATTEMPTS[user]) throw new SyncError('locked', holder);
    // Two processes may both have backed off. A random pause lets one of them win.
    await sleep(10 + Math.random() * 50);
  }
}

/** Creates a ticket and gives its path. A holder may create one for a child process, which then holds the lock too. */
export function leaveTicket(stateDirectory: string, pid: number): string {
  const { host, machine = NO_ID, boot = NO_ID } = thisSystem();
  const name = `lock-v1.${pid}.${processStartTime(pid) ?? ''}.${randomHex(4)}${machine}${boot}.${host}`;
  fs.writeFileSync(join(stateDirectory, name), '', { flag: 'wx' });
  return join(stateDirectory, name);
}

/** The oldest comes first, so that a holder is named before its child. */
function ticketsIn(stateDirectory: string): Ticket[] {
  const tickets = fs.readdirSync(stateDirectory).flatMap((name) => {
    const { pid, started = '', host = '', ...ids } = TICKET.exec(name)?.groups ?? {};
    const path = join(stateDirectory, name);
    const writtenMs = pid === undefined ? undefined : fs.lstatSync(path, { throwIfNoEntry: false })?.mtimeMs;
    if (writtenMs === undefined) return [];
    const [machine, boot] = [ids.machine, ids.boot].map((id) => (id === NO_ID ? undefined : id));
    return { path, pid: Number(pid), started, host, machine, boot, writtenMs };
  });
  return tickets.sort((one, other) => one.writtenMs - other.writtenMs);
}

/** Describes a holder that may be alive, and clears away the tickets of dead ones. */
function otherHolder(stateDirectory: string, ownPath: string, user: User): string | undefined {
  // Uses the clock that dates the tickets, which on a network drive is not this machine's clock.
  const bootedMs = fs.statSync(ownPath).mtimeMs - uptime() * 1000;
  for (const ticket of ticketsIn(stateDirectory)) {
    if (ticket.path === ownPath) continue;
    const state = stateOfHolder(ticket, ticket.writtenMs < bootedMs);
    if (state !== 'ended') {
      const advice =
        state === 'running' ? 'Wait for it, or end that process' : `If it is not, delete ${ticket.path}`;
      return `Another ${user} is running on this directory (process ${ticket.pid} on ${ticket.host}). ${advice}.`;
    }
    removeFile(ticket.path);
  }
  return undefined;
}

type State = 'running' | 'ended' | 'unknown';

function stateOfHolder(ticket: Ticket, predatesBoot: boolean): State {
  const here = thisSystem();
  if (ticket.boot && ticket.boot === here.boot) return stateOfProcess(ticket);

  if (ticket.machine && here.machine) {
    if (ticket.machine !== here.machine) return 'unknown';
    // A cloned machine has the same id under another name, so the time must agree too.
    if (ticket.host !== here.host) return predatesBoot ? 'ended' : 'unknown';
    if (ticket.boot && here.boot) return 'ended';
  } else if (ticket.host !== here.host) return 'unknown';

  // The ticket has no boot id to compare. Use its process's start time, or else the time it was written.
  return !ticket.started && predatesBoot ? 'ended' : stateOfProcess(ticket);
}

function stateOfProcess({ pid, started }: Ticket): State {
  try {
    if (!succeeds(() => process.kill(pid, 0), 'ESRCH')) return 'ended';
  } catch (error) {
    // Another user's process.
    if (systemCode(error) !== 'EPERM') throw error;
  }
  const start = processStartTime(pid);
  if (!started || start === undefined) return 'unknown';
  return start === started ? 'running' : 'ended';
}
