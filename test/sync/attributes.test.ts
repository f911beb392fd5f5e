import { expect, test } from 'vitest';
import { HcfsError } from '../../src/client/base/errors.ts';
import { attributesOf } from '../../src/disk/attributes.ts';
import { loadState, saveState } from '../../src/sync/state.ts';
import { type Device, newDevice, syncedPair } from './support/device.ts';
import { memoryDisk } from './support/memory-disk.ts';
import { memoryServer } from './support/memory-server.ts';

const [OLD, OLDER] = [1_433_116_801_234, -86_400_123];
const FAT = { tick: 2_000_000_000n, modes: false };
const touch = (device: Device, path: string, ms: number) =>
  device.disk.setModified(path, BigInt(ms) * 1_000_000n);
const held = (device: Device, path = 'a') => attributesOf(device.disk.stat(path));

/** Each plans afresh, and finds nothing to do. */
async function expectCalm(...devices: Device[]): Promise<void> {
  for (const device of devices) {
    device.remove('.hcfs/idle.json');
    const report = await device.sync();
    expect(report).toMatchObject({ attributesSetLocally: [], counts: { requests: 1 } });
  }
}

test('a new file arrives with its time and mode', async () => {
  const { laptop, desktop } = await syncedPair({});
  laptop.write({ a: 'A' });
  laptop.disk.setMode('a', 0o600);
  touch(laptop, 'a', OLDER);
  for (const device of [laptop, desktop]) await device.sync();
  expect(held(desktop)).toEqual({ modifiedMs: OLDER, mode: 0o600 });
  await expectCalm(laptop, desktop);
});

test('a time and a mode that change on different machines both arrive, without content or a revision', async () => {
  const { laptop, desktop, remote } = await syncedPair({ a: 'A' });
  const [{ revisionId }] = (await remote.server.list()).files;
  laptop.disk.setMode('a', 0o755);
  touch(desktop, 'a', OLD);
  expect((await laptop.sync({ dryRun: true })).attributesSetRemotely).toEqual(['a']);
  for (const device of [laptop, desktop, laptop]) {
    expect((await device.sync()).counts).toMatchObject({ bytesUp: 0, bytesDown: 0 });
  }
  expect([held(laptop), held(desktop)]).toEqual(Array(2).fill({ modifiedMs: OLD, mode: 0o755 }));
  expect((await remote.server.list()).files).toMatchObject([{ revisionId }]);
  await expectCalm(laptop, desktop);
});

test('of two changes to one mode, the first wins', async () => {
  const { laptop, desktop } = await syncedPair({ a: 'A' });
  laptop.disk.setMode('a', 0o600);
  desktop.disk.setMode('a', 0o755);
  for (const device of [laptop, desktop, laptop]) await device.sync();
  expect([held(laptop).mode, held(desktop).mode]).toEqual([0o600, 0o600]);
});

test.each(['laptop', 'desktop'] as const)(
  'a mode and an edit meet when the %s syncs first',
  async (first) => {
    const pair = await syncedPair({ a: 'A' });
    const { laptop, desktop } = pair;
    laptop.disk.setMode('a', 0o755);
    laptop.move('a', 'b');
    desktop.write({ a: 'edited' });
    touch(desktop, 'a', OLD);
    for (const device of [pair[first], laptop, desktop, laptop]) await device.sync();
    expect(laptop.tree()).toEqual({ b: 'edited' });
    expect([held(laptop, 'b'), held(desktop, 'b')]).toEqual(Array(2).fill({ modifiedMs: OLD, mode: 0o755 }));
    await expectCalm(laptop, desktop);
  },
);

test('a disk that rounds times and holds no modes spoils neither for the others', async () => {
  const { laptop, desktop, remote } = await syncedPair({ a: 'A' }, FAT);
  laptop.disk.setMode('a', 0o600);
  touch(laptop, 'a', OLD);
  for (const device of [laptop, desktop]) await device.sync();
  await expectCalm(laptop, desktop);
  expect(held(desktop).modifiedMs).toBe(OLD - 1234);
  expect(remote.attributesOf('a')).toEqual({ modifiedMs: OLD, mode: 0o600 });

  desktop.write({ a: 'edited', fresh: 'F' });
  for (const device of [desktop, laptop]) await device.sync();
  expect([held(laptop).mode, held(laptop, 'fresh').mode]).toEqual([0o600, 0o644]);
});

test('a server that stores no attributes is sent none, and nothing changes here', async () => {
  const { server, offers } = memoryServer();
  offers.attributes = false;
  const laptop = newDevice('laptop', memoryDisk(), server);
  laptop.write({ a: 'A' });
  await laptop.sync();
  touch(laptop, 'a', OLD);
  expect(await laptop.sync()).toMatchObject({ failed: [], counts: { requests: 1 } });
  expect(held(laptop).modifiedMs).toBe(OLD);
  await expectCalm(laptop);
});

test('files that were synced without attributes get them with their next change, and no sooner', async () => {
  const { laptop, desktop, remote } = await syncedPair({ key: 'K', script: 'S' });
  for (const [path, text] of Object.entries(remote.files())) remote.put(path, text);
  for (const device of [laptop, desktop]) {
    await device.sync();
    const state = await loadState(device.disk);
    for (const file of state.synced.files.values()) file.seen = undefined;
    await saveState(device.disk, state);
  }
  laptop.disk.setMode('key', 0o600);
  await expectCalm(laptop, desktop);
  expect(remote.attributesOf('key')).toBeUndefined();

  laptop.disk.setMode('script', 0o755);
  desktop.write({ key: 'edited' });
  for (const device of [laptop, desktop, laptop]) await device.sync();
  // The desktop's mode was only ever its umask's.
  expect([held(desktop, 'script').mode, held(laptop, 'key').mode]).toEqual([0o755, 0o600]);
});

test('a replacement without attributes keeps the mode, and an old version comes back with its own', async () => {
  const { laptop, desktop, remote } = await syncedPair({ a: 'A' });
  laptop.disk.setMode('a', 0o755);
  for (const device of [laptop, desktop]) await device.sync();
  remote.put('a', 'B');
  for (const device of [laptop, desktop]) await device.sync();
  await expectCalm(laptop, desktop);
  expect([held(desktop).mode, remote.attributesOf('a')]).toEqual([0o755, undefined]);

  remote.put('a', 'A', { modifiedMs: OLD, mode: 0o640 });
  await desktop.sync();
  expect([desktop.get('a'), held(desktop)]).toEqual(['A', { modifiedMs: OLD, mode: 0o640 }]);
});

test('a touch does not fail a machine that may only read', async () => {
  const { laptop } = await syncedPair({ a: 'A' });
  touch(laptop, 'a', OLD);
  const report = await laptop.sync({
    onStep(step) {
      if (step === 'request.setAttributes') throw new HcfsError('forbidden', 'read only', { status: 403 });
    },
  });
  expect(report).toMatchObject({ failed: [], attributesSetRemotely: [] });
  await expectCalm(laptop);
});

test('an edit made just as a time is set is not hidden by it', async () => {
  const { laptop, desktop, remote } = await syncedPair({ a: 'A' });
  touch(laptop, 'a', OLD);
  await laptop.sync();
  await desktop.sync({ onStep: (step) => step === 'disk.setModified' && desktop.write({ a: 'Z' }) });
  expect(remote.files()).toEqual({ a: 'Z' });
});
