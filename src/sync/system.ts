import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { hostname } from 'node:os';

/** Where a process runs. The ids have 8 hex digits, and are undefined where the system does not tell them. */
export interface System {
  /** Safe in a file name. A laptop's may change with its network. */
  host: string;
  /** Stays the same through reboots and changes of the host name. */
  machine: string | undefined;
  /** Equal for processes that share process ids: those of the same boot and the same container, if any. */
  boot: string | undefined;
}

type Ids = Omit<System, 'host'>;

const BOOT_ID = '/proc/sys/kernel/random/boot_id';
/** Linux gives this fixed number to the PID namespace of processes that are outside all containers. */
const NO_CONTAINER = 'pid:[4026531836]';

function ifAvailable(ask: () => string | undefined): string | undefined {
  try {
    return ask()?.trim() || undefined;
  } catch {
    return undefined;
  }
}

const read = (path: string): string | undefined => ifAvailable(() => fs.readFileSync(path, 'latin1'));

const run = (program: string, ...args: string[]): string | undefined =>
  ifAvailable(() =>
    execFileSync(program, args, { encoding: 'latin1', stdio: 'pipe', timeout: 5000, windowsHide: true }),
  );

function askSystem(): Ids {
  if (process.platform === 'darwin') {
    const hardware = run('/usr/sbin/ioreg', '-rd1', '-c', 'IOPlatformExpertDevice');
    const machine = hardware?.match(/"IOPlatformUUID" = "(.+)"/)?.[1];
    return { machine, boot: run('/usr/sbin/sysctl', '-n', 'kern.bootsessionuuid') };
  }
  if (process.platform === 'win32') {
    // Use the full path, because Windows searches the working directory first.
    const reg = `${process.env.SystemRoot}\\System32\\reg.exe`;
    const entry = run(reg, 'query', 'HKLM\\SOFTWARE\\Microsoft\\Cryptography', '/v', 'MachineGuid');
    return { machine: entry?.match(/REG_SZ\s+(\S+)/)?.[1], boot: undefined };
  }
  const [boot, namespace] = [read(BOOT_ID), ifAvailable(() => fs.readlinkSync('/proc/self/ns/pid'))];
  return {
    // A container's id may come from its image, and be the same on many machines.
    machine: namespace === NO_CONTAINER ? read('/etc/machine-id') : undefined,
    boot: boot && namespace && `${boot} ${namespace}`,
  };
}

/** The ids are hashed because a machine's id is confidential, and they appear in file names. */
const digestOf = (id: string | undefined): string | undefined =>
  id && createHash('sha256').update(`hcfs-edge ${id}`).digest('hex').slice(0, 8);

let ids: Ids | undefined;

export function thisSystem(): System {
  ids ??= askSystem();
  const host = hostname().replace(/[^A-Za-z0-9_-]/g, '_');
  return { host: host.slice(0, 64), machine: digestOf(ids.machine), boot: digestOf(ids.boot) };
}

/** The start time, which tells a process from a later one with its pid. Empty for a zombie; needs /proc. */
export function processStartTime(pid: number): string | undefined {
  const fields = read(`/proc/${pid}/stat`)
    ?.replace(/^.*\) /s, '')
    .split(' ');
  const boot = read(BOOT_ID)?.slice(0, 8);
  if (!fields || !boot) return undefined;
  return fields[0] === 'Z' ? '' : boot + fields[19];
}
