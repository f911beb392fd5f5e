import childProcess, { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import os from 'node:os';
import { afterAll, describe, expect, test, vi } from 'vitest';
import { openDirectory } from '../../src/sync/directory.ts';
import { acquireLock } from '../../src/sync/lock.ts';
import { removeTemporaryDirectories, temporaryDirectory } from '../e2e/support/processes.ts';

afterAll(removeTemporaryDirectories);

/** A directory with the ticket that this process would leave, but for one field. */
async function withTicket(field: number, value: string): Promise<string> {
  const directory = temporaryDirectory();
  await acquireLock(directory);
  const [name] = fs.readdirSync(directory);
  fs.renameSync(`${directory}/${name}`, `${directory}/${name.split('.').with(field, value).join('.')}`);
  return directory;
}

test('a second sync is refused, by any path, until the first lets go', async () => {
  const root = temporaryDirectory();
  const alias = `${temporaryDirectory()}/alias`;
  fs.symlinkSync(root, alias);
  const first = await openDirectory(root, false);
  await expect(openDirectory(alias, false)).rejects.toThrow(
    `Another sync is running on this directory (process ${process.pid}`,
  );
  first.assertHeld();
  first.release();
  (await openDirectory(alias, false)).release();
  expect(fs.readdirSync(`${root}/.hcfs`)).toEqual([]);
});

test('the lock of a process that has died goes to exactly one of those that want it', async () => {
  const directory = await withTicket(1, String(spawnSync('true').pid));
  const tries = await Promise.allSettled([1, 2, 3].map(() => acquireLock(directory)));
  expect(tries.filter(({ status }) => status === 'fulfilled')).toHaveLength(1);
  expect(fs.readdirSync(directory)).toHaveLength(1);
});

test.runIf(process.platform === 'linux')('a later process with the same number holds no lock', async () => {
  await expect(acquireLock(await withTicket(2, 'abc1'))).resolves.toBeDefined();
});

interface System {
  platform: NodeJS.Platform;
  host: string;
  machine: string;
  boot: string;
  container?: number;
  uptimeSeconds: number;
}

const DAY = 86_400;
const LAPTOP = { host: 'laptop', machine: 'aaaa0001', boot: 'bbbb0001', uptimeSeconds: 9 * DAY };
const REBOOTED = { boot: 'bbbb0002', uptimeSeconds: 60 };

/** Takes the lock as a process on that system would. It has this process's number, which is thus in use. */
async function lockOn(system: System, directory: string): Promise<unknown> {
  const { platform, host, machine, boot, container = 4026531836, uptimeSeconds } = system;
  const answers: Record<string, string> = {
    linux: {
      '/etc/machine-id': machine,
      '/proc/sys/kernel/random/boot_id': boot,
      '/proc/self/ns/pid': `pid:[${container}]`,
      [`/proc/${process.pid}/stat`]: `1 (node) S${' 7'.repeat(30)}`,
    },
    darwin: { '/usr/sbin/ioreg': `  "IOPlatformUUID" = "${machine}"`, '/usr/sbin/sysctl': boot },
    win32: { 'reg.exe': `    MachineGuid    REG_SZ    ${machine}` },
  }[platform];
  const answer = (name: string): string => answers[name.replace(/.*\\/, '')] ?? expect.fail(name);
  vi.resetModules();
  const lock = await import('../../src/sync/lock.ts');
  vi.spyOn(process, 'platform', 'get').mockReturnValue(platform);
  vi.spyOn(os, 'hostname').mockReturnValue(host);
  vi.spyOn(os, 'uptime').mockReturnValue(uptimeSeconds);
  vi.spyOn(fs, 'readFileSync').mockImplementation(answer);
  vi.spyOn(fs, 'readlinkSync').mockImplementation(answer);
  vi.spyOn(childProcess, 'execFileSync').mockImplementation(answer);
  syncBuiltinESMExports();
  return lock.acquireLock(directory).finally(() => {
    vi.restoreAllMocks();
    syncBuiltinESMExports();
  });
}

/** Gives a directory whose only ticket is a day old, and has the name that `rename` makes of it. */
async function leftBy(system: System, rename = (name: string) => name): Promise<string> {
  const directory = temporaryDirectory();
  await lockOn(system, directory);
  const [name] = fs.readdirSync(directory);
  const yesterday = Date.now() / 1000 - DAY;
  fs.utimesSync(`${directory}/${name}`, yesterday, yesterday);
  fs.renameSync(`${directory}/${name}`, `${directory}/${rename(name)}`);
  return directory;
}

const ofDeadProcess = (name: string) => name.replace(`.${process.pid}.`, `.${spawnSync('true').pid}.`);
const UNSURE = /Another sync .* If it is not, delete .*lock-v1/;

describe.each(['linux', 'darwin', 'win32'] as const)('on %s', (platform) => {
  const laptop = { ...LAPTOP, platform };

  test.each([{}, { host: 'cafe' }])(
    'a reboot lifts a lock whose number is in use again, with %j',
    async (more) => {
      await expect(lockOn({ ...laptop, ...REBOOTED, ...more }, await leftBy(laptop))).resolves.toBeDefined();
    },
  );

  // Windows takes a new name only with a reboot.
  test.skipIf(platform === 'win32')(
    'after a change of host name, only a running process holds its lock',
    async () => {
      const renamed = { ...laptop, host: 'cafe' };
      await expect(lockOn(renamed, await leftBy(laptop))).rejects.toThrow('Another sync is running');
      await expect(lockOn(renamed, await leftBy(laptop, ofDeadProcess))).resolves.toBeDefined();
    },
  );

  test.each(['nas', 'laptop'])('another machine, named %s, is told how to lift the lock', async (host) => {
    const other = { ...laptop, ...REBOOTED, machine: 'aaaa0002', host };
    await expect(lockOn(other, await leftBy(laptop, ofDeadProcess))).rejects.toThrow(UNSURE);
  });

  test('tickets keep the form that earlier releases read, and theirs are understood', async () => {
    const [name] = fs.readdirSync(await leftBy(laptop));
    expect(name).toMatch(new RegExp(`^lock-v1\\.${process.pid}\\.(bbbb00017)?\\.[0-9a-f]+\\.laptop$`));

    const released = (ticket: string) => ticket.split('.').with(3, '0123abcd').join('.');
    const dead = (ticket: string) => ofDeadProcess(released(ticket));
    await expect(lockOn(laptop, await leftBy(laptop, released))).rejects.toThrow('Another sync is running');
    await expect(lockOn({ ...laptop, host: 'nas' }, await leftBy(laptop, dead))).rejects.toThrow(UNSURE);
    await expect(lockOn(laptop, await leftBy(laptop, dead))).resolves.toBeDefined();
    await expect(lockOn({ ...laptop, ...REBOOTED }, await leftBy(laptop, released))).resolves.toBeDefined();
  });
});

describe('where a machine id was copied', () => {
  const laptop = { ...LAPTOP, platform: 'linux' } as const;

  test('a clone that was already running respects the lock', async () => {
    const clone = { ...laptop, host: 'clone', boot: 'bbbb0002' };
    await expect(lockOn(clone, await leftBy(laptop))).rejects.toThrow(UNSURE);
  });

  test("containers of one image respect each other's locks, and a restarted one lifts its own", async () => {
    const first = { ...laptop, container: 1, host: 'first' };
    const directory = await leftBy(first, ofDeadProcess);
    const second = { ...first, container: 2, host: 'second' };
    await expect(lockOn(second, directory)).rejects.toThrow(UNSURE);
    await expect(lockOn({ ...second, ...REBOOTED }, directory)).rejects.toThrow(UNSURE);
    await expect(lockOn({ ...first, container: 3 }, directory)).resolves.toBeDefined();
  });
});
