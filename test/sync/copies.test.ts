import { expect, test } from 'vitest';
import { joinPaths } from '../../src/protocol/directories.ts';
import { loadOwnFile, saveOwnFile } from '../../src/sync/own-files.ts';
import { atEveryStep, breakOff, settle } from './support/cuts.ts';
import { type Device, newDevice, syncedPair } from './support/device.ts';
import { memoryDisk } from './support/memory-disk.ts';

const FILES = { a: 'A', b: 'B', c: 'C', 'd/e': 'E', 'd/f': 'F' };
const UNCHANGED = {
  deletedRemotely: [],
  deletedLocally: [],
  attributesSetRemotely: [],
  movedRemotely: [],
  conflicts: [],
};

/** As `cp -r` does, or with `keepsTimes` as `cp -a`. A file that is there is written over in place. */
async function copy(from: Device, to: Device, keepsTimes: boolean, directory = ''): Promise<void> {
  await to.disk.pause(10);
  for (const path of from.disk.list(directory).map((name) => joinPaths(directory, name))) {
    const { kind, modified } = from.disk.stat(path);
    to.write(kind === 'file' ? { [path]: from.get(path) } : { [`${path}/`]: '' });
    if (kind === 'directory') await copy(from, to, keepsTimes, path);
    else if (keepsTimes) to.disk.setModified(path, modified);
  }
}

/** Leaves the state as a release wrote it, which knew no anchor. */
async function asReleased(device: Device): Promise<void> {
  const format = { name: 'state.json', version: 1 };
  const { anchor, ...released } = await loadOwnFile<{ anchor: unknown }>(device.disk, format);
  await saveOwnFile(device.disk, format, released);
  for (const name of device.disk.list('.hcfs')) if (name.startsWith('anchor')) device.remove(`.hcfs/${name}`);
}

const STATES = { 'this release': async () => {}, 'an earlier release': asReleased };

for (const [release, prepare] of Object.entries(STATES)) {
  test.each([false, true])(
    `a copy of a directory synced by ${release} only merges (times kept: %s)`,
    async (keepsTimes) => {
      const { laptop, remote } = await syncedPair(FILES);
      await prepare(laptop);
      const twin = newDevice('laptop', memoryDisk(), remote.server);
      await copy(laptop, twin, keepsTimes);
      twin.remove('d/e');

      const warnings = [{ path: '.hcfs', reason: expect.stringContaining('copied') }];
      for (const dryRun of [true, false]) {
        expect(await twin.sync({ dryRun })).toMatchObject({
          ...UNCHANGED,
          firstPass: true,
          warnings,
          uploaded: [],
          downloaded: ['d/e'],
        });
      }
      twin.remove('a');
      expect(await twin.sync()).toMatchObject({ firstPass: false, deletedRemotely: ['a'] });
      expect(await laptop.sync()).toMatchObject({ firstPass: false, deletedLocally: ['a'] });
    },
  );

  test(`a backup made under ${release} that is written over the directory only merges`, async () => {
    const { laptop, remote } = await syncedPair(FILES);
    await prepare(laptop);
    const backup = newDevice('backup', memoryDisk(), remote.server);
    await copy(laptop, backup, true);
    await laptop.disk.pause(1000);
    laptop.move('d', 'moved');
    laptop.remove('a');
    await laptop.sync();
    await copy(backup, laptop, true);

    expect(await laptop.sync()).toMatchObject({ ...UNCHANGED, firstPass: true, downloaded: [] });
    expect(remote.files()).toEqual({ ...FILES, 'moved/e': 'E', 'moved/f': 'F' });
  });

  test(`a state of ${release} holds on a drive that numbers its files anew at each mount`, async () => {
    const { laptop } = await syncedPair(FILES);
    await prepare(laptop);
    const own = laptop.disk.list('.hcfs').map((name) => `.hcfs/${name}`);
    for (const path of ['.hcfs', ...own, ...Object.keys(FILES)]) laptop.node(path).inode += 1000n;
    laptop.remove('a');
    expect(await laptop.sync()).toMatchObject({
      firstPass: false,
      deletedRemotely: ['a'],
      uploaded: [],
      downloaded: [],
    });
  });
}

test('a change of owner or mode to the state directory does not make it a copy', async () => {
  const { laptop } = await syncedPair(FILES);
  await laptop.disk.pause(10);
  for (const name of laptop.disk.list('.hcfs')) laptop.disk.setMode(`.hcfs/${name}`, 0o640);
  laptop.remove('a');
  expect(await laptop.sync()).toMatchObject({ firstPass: false, deletedRemotely: ['a'] });
});

test('a crash at any step leaves a state that is not taken for a copy', () =>
  atEveryStep(
    async () => {
      const pair = await syncedPair(FILES);
      await asReleased(pair.laptop);
      await pair.laptop.disk.pause(1000);
      pair.laptop.remove('a');
      return { ...pair, victim: pair.laptop };
    },
    breakOff,
    async ({ laptop, remote }) => {
      expect(await laptop.sync()).toMatchObject({ firstPass: false, downloaded: [] });
      expect(remote.files().a).toBeUndefined();
    },
  ));

const copyAToB = (device: Device) => device.write({ b: 'A' });
const MEETINGS: Record<string, [first: (device: Device) => void, second: (device: Device) => void]> = {
  'a move meets a copy': [(device) => device.move('a', 'b'), copyAToB],
  'a copy meets a move': [copyAToB, (device) => device.move('a', 'b')],
  'two moves meet': [(device) => device.move('a', 'b'), (device) => device.move('twin', 'b')],
};

test.each(Object.keys(MEETINGS))('equal content is one file where %s, wherever the pass is cut off', (name) =>
  atEveryStep(
    async () => {
      const pair = await syncedPair({ a: 'A', twin: 'A', x: 'X', y: 'Y', z: 'Z' });
      const [first, second] = MEETINGS[name];
      first(pair.laptop);
      await pair.laptop.sync();
      second(pair.desktop);
      return { ...pair, victim: pair.desktop };
    },
    breakOff,
    async (pair) => {
      await settle(pair);
      const twin = name === 'two moves meet' ? {} : { twin: 'A' };
      expect(pair.remote.files()).toEqual({ b: 'A', ...twin, x: 'X', y: 'Y', z: 'Z' });
    },
  ),
);
