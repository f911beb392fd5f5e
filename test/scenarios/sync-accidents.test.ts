import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { expect, test } from 'vitest';
import type { Report } from '../../src/sync/report.ts';
import { newMachine } from '../e2e/support/machine.ts';
import { temporaryDirectory } from '../e2e/support/processes.ts';
import { serverForThisFile } from '../e2e/support/shared-server.ts';
import { writeTree } from '../e2e/support/trees.ts';
import { Crash, type Device, newDevice, realVolume } from '../sync/support/device.ts';

const server = await serverForThisFile();
const FILES = { edited: 'old', moved: 'M', private: 'P', 'precious/file': 'F', kept: 'K' };

const CHANGES: [name: string, request: string, change: (device: Device) => void][] = [
  ['delete', 'remove', (device) => device.remove('precious/file')],
  ['move', 'move', (device) => device.move('moved', 'elsewhere')],
  ['mode', 'setAttributes', (device) => device.disk.setMode('private', 0o600)],
  ['edit', 'upload', (device) => device.write({ edited: 'new' })],
  ['new file', 'upload', (device) => device.write({ added: 'A' })],
];

const crashAt = (target: string) => ({
  onStep(step: string): void {
    if (step === target) throw new Crash();
  },
});

async function realPair() {
  const folder = await newMachine(await server.newAccount()).folder();
  const [laptop, desktop] = ['laptop', 'desktop'].map((name) =>
    newDevice(name, realVolume(temporaryDirectory()), folder),
  );
  laptop.write(FILES);
  for (const device of [laptop, desktop]) await device.sync();
  const { past } = folder;
  const change = Number((await folder.list()).cursor.split('.')[0]);
  async function rewind(): Promise<void> {
    expect((await past.restore(await past.planRewind({ change }))).done).not.toEqual([]);
  }
  return { laptop, desktop, rewind };
}

const NOTHING_SENT = {
  uploaded: [],
  movedRemotely: [],
  deletedRemotely: [],
  attributesSetRemotely: [],
  failed: [],
};

test.each(CHANGES)(
  'the %s whose answer never came is not sent again after a rewind',
  async (_, request, change) => {
    const { laptop, rewind } = await realPair();
    const { mode } = laptop.disk.stat('private');
    change(laptop);
    await expect(laptop.sync(crashAt(`answer.${request}`))).rejects.toThrow(Crash);
    await rewind();
    expect(await laptop.sync()).toMatchObject(NOTHING_SENT);
    expect([laptop.tree(), laptop.disk.stat('private').mode]).toEqual([FILES, mode]);
  },
);

test('a follower that is cut off in a download sends nothing back after a rewind', async () => {
  const { laptop, desktop, rewind } = await realPair();
  for (const [, , change] of CHANGES) change(laptop);
  await laptop.sync();
  await expect(desktop.sync(crashAt('disk.setModified'))).rejects.toThrow(Crash);
  expect(desktop.tree()['precious/file']).toBeUndefined();
  await rewind();
  expect(await desktop.sync()).toMatchObject(NOTHING_SENT);
  expect(desktop.tree()).toMatchObject(FILES);
});

test('a directory that is moved goes on, and one that is copied or written over only merges', async () => {
  const { directory, json } = newMachine(await server.newAccount());
  const shell = (line: string) => execFileSync('sh', ['-c', line], { cwd: directory });
  writeTree(`${directory}/first`, FILES);
  await json('sync', 'first');

  shell('cp -a first backup && mv first a && rm a/kept && mv a/precious a/renamed');
  expect(await json<Report>('sync', 'a')).toMatchObject({ firstPass: false, deletedRemotely: ['kept'] });

  for (const flags of ['-r', '-a', ...(process.platform === 'linux' ? ['-al'] : [])]) {
    shell(`cp ${flags} a copy && rm copy/moved`);
    expect(await json<Report>('sync', 'copy')).toMatchObject({
      ...NOTHING_SENT,
      firstPass: true,
      downloaded: ['moved'],
    });
    fs.rmSync(`${directory}/copy`, { recursive: true });
  }
  expect(await json<Report>('sync', 'a')).toMatchObject({ ...NOTHING_SENT, firstPass: false });

  shell('cp -a backup/. a/');
  expect(await json<Report>('sync', 'a')).toMatchObject({
    ...NOTHING_SENT,
    firstPass: true,
    uploaded: ['kept', 'precious/file'],
    deletedLocally: [],
    conflicts: [],
  });
});
