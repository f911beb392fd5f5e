import { expect, test } from 'vitest';
import { type Device, newDevice, syncedPair } from './support/device.ts';
import { memoryDisk } from './support/memory-disk.ts';

const isPrivate = (device: Device, path: string) => (device.disk.stat(path).mode & 0o077) === 0;
const close = (device: Device, path: string) => device.disk.setMode(path, 0o700);

async function settle(...devices: Device[]): Promise<void> {
  for (const device of [...devices, ...devices]) expect((await device.sync()).failed).toEqual([]);
  for (const device of devices) {
    device.remove('.hcfs/idle.json');
    expect(await device.sync()).toMatchObject({ attributesSetLocally: [], counts: { requests: 1 } });
  }
}

/** Both devices have `tax`, which is private, and `open`, which is not. */
async function pairWithPrivateDirectory() {
  const pair = await syncedPair({ 'tax/a': 'A', 'tax/2025/b': 'B', 'open/c': 'C', 'open/d': 'D' });
  close(pair.laptop, 'tax');
  await settle(pair.laptop, pair.desktop);
  const newcomer = async () => {
    const device = newDevice('newcomer', memoryDisk(), pair.remote.server);
    await device.sync();
    return device;
  };
  return { ...pair, newcomer };
}

test('a directory that is made private becomes so on the other machines, and no other does', async () => {
  const { desktop, newcomer } = await pairWithPrivateDirectory();
  for (const device of [desktop, await newcomer()]) {
    expect(['tax', 'tax/2025', 'open'].map((path) => isPrivate(device, path))).toEqual([true, false, false]);
  }
});

test('a new private directory is private before its first file arrives', async () => {
  const { laptop, desktop } = await syncedPair({});
  laptop.write({ 'tax/2025/a': 'A' });
  close(laptop, 'tax');
  await laptop.sync();
  const seen = [];
  await desktop.sync({
    onStep: (step, path) =>
      step === 'disk.create' && path.startsWith('tax/') && seen.push(isPrivate(desktop, 'tax')),
  });
  expect(seen).toEqual([true]);
  await settle(laptop, desktop);
});

test('it stays private through a rename', async () => {
  const { laptop, desktop, newcomer } = await pairWithPrivateDirectory();
  desktop.move('tax', 'archive/tax');
  await settle(desktop, laptop);
  for (const device of [laptop, await newcomer()]) {
    expect([isPrivate(device, 'archive'), isPrivate(device, 'archive/tax')]).toEqual([false, true]);
  }
});

test('a file that the server moves out of it does not close the directory that it comes into', async () => {
  const { laptop, desktop, remote, newcomer } = await pairWithPrivateDirectory();
  const file = (await remote.server.list()).files.find(({ path }) => path === 'tax/a');
  await remote.server.move([{ file, to: 'open/a' }]);
  await settle(laptop, desktop);
  for (const device of [laptop, desktop, await newcomer()]) expect(isPrivate(device, 'open')).toBe(false);
});

test('opening it again holds here and for new machines, and opens nothing on the others', async () => {
  const { laptop, desktop, newcomer } = await pairWithPrivateDirectory();
  laptop.disk.setMode('tax', 0o755);
  await settle(laptop, desktop);
  expect([laptop, desktop, await newcomer()].map((device) => isPrivate(device, 'tax'))).toEqual([
    false,
    true,
    false,
  ]);
});

test('a disk without modes neither fails nor takes the privacy away', async () => {
  const { laptop, desktop, remote } = await syncedPair({ 'tax/a': 'A' }, { modes: false });
  close(laptop, 'tax');
  await settle(laptop, desktop);
  desktop.write({ 'tax/a': 'edited' });
  await settle(desktop, laptop);
  expect((await remote.server.list()).files[0].attributes.privateParents).toBe(1);
});
