import { expect, test } from 'vitest';
import { attributesOf } from '../../src/disk/attributes.ts';
import {
  atEveryStep,
  breakOff,
  crash,
  everyKindOfChange,
  receiving,
  START,
  sending,
  settle,
} from './support/cuts.ts';
import { type Device, lostAnswer, syncedPair, undated } from './support/device.ts';

const WRITES = /^request\.(upload|move|remove|setAttributes|addDirectories|removeDirectories)$/;
const writesOf = (device: Device) => device.steps.filter((step) => WRITES.test(step));

function changeAttributes(device: Device): void {
  device.disk.setMode('a', 0o600);
  device.disk.setModified('b', 1_400_000_000_123_000_000n);
  device.write({ c: 'edited' });
  device.disk.setMode('c', 0o755);
}

const attributesIn = (device: Device) => ['a', 'b', 'c'].map((path) => attributesOf(device.disk.stat(path)));

test('files that are restored after a follower deleted them, and was cut off, come back', async () => {
  const files = { 'precious/1': '1', 'precious/2': '2', a: 'A', b: 'B', c: 'C' };
  const { laptop, desktop, remote } = await syncedPair(files);
  const start = remote.now();
  laptop.remove('precious');
  laptop.write({ film: 'F' });
  await laptop.sync();
  const cut = desktop.sync({
    onStep(step) {
      if (step === 'request.download') throw lostAnswer();
    },
  });
  await expect(cut).rejects.toThrow('lost');
  remote.rewind(start, start.keys());

  expect(await desktop.sync()).toMatchObject({ deletedRemotely: [] });
  expect([desktop.tree(), remote.files()]).toEqual(Array(2).fill({ ...files, film: 'F' }));
});

test('a follower that is cut off at any step sends nothing back after a rewind', () =>
  atEveryStep(receiving(everyKindOfChange), breakOff, async ({ desktop, remote, start }) => {
    remote.rewind(start);
    await remote.server.removeDirectories(await remote.server.listDirectories());
    await remote.server.addDirectories(['empty']);
    await desktop.sync({ allowMassDelete: true });
    expect([writesOf(desktop), desktop.tree()]).toEqual([[], START]);
  }));

test('a follower that is cut off at any step sends no time or mode back after a rewind', () =>
  atEveryStep(receiving(changeAttributes), breakOff, async ({ desktop, remote, start }) => {
    remote.rewind(start);
    await desktop.sync();
    expect(writesOf(desktop)).toEqual([]);
    expect(attributesIn(desktop)).toEqual(['a', 'b', 'c'].map(remote.attributesOf));
  }));

test.each([
  ['moves, deletes and uploads', everyKindOfChange],
  ['times and modes', changeAttributes],
])('a sender that is cut off at any step repeats none of its %s after a rewind', (_, change) =>
  atEveryStep(sending(change), breakOff, async (scene) => {
    const { laptop, remote, start } = scene;
    const sent = remote.now();
    remote.rewind(start);
    const restored = remote.now();
    await laptop.sync({ allowMassDelete: true });
    await settle(scene);

    const end = remote.now();
    for (const id of new Set([...start.keys(), ...sent.keys()])) {
      if (start.get(id) !== sent.get(id)) expect(end.get(id)).toEqual(restored.get(id));
    }
    const takenBack = [...sent.values()].filter(({ id, text }) => start.get(id)?.text !== text);
    for (const { text } of takenBack) expect(Object.values(remote.files())).not.toContain(text);
  }),
);

test('where the server keeps no past, an upload that may not have arrived is kept beside the restored file', async () => {
  const { laptop, remote } = await syncedPair({ a: 'A' });
  remote.offers.past = false;
  const start = remote.now();
  laptop.write({ a: 'mine' });
  const cut = laptop.sync({
    onStep(step) {
      if (step === 'answer.upload') throw lostAnswer();
    },
  });
  await expect(cut).rejects.toThrow('lost');
  remote.rewind(start);
  await laptop.sync();
  expect(Object.values(remote.files()).sort()).toEqual(['A', 'mine']);
});

test('a file that a crash left with a second name, in its shelter, gets no conflict copy', async () => {
  const { desktop } = await syncedPair({ a: 'A' });
  const shelter = '.hcfs-aside-0123456789abcdef';
  desktop.disk.makeDirectory(shelter);
  desktop.disk.link('a', `${shelter}/a`);
  await desktop.sync();
  expect(desktop.tree()).toEqual({ a: 'A' });
  expect(writesOf(desktop)).toEqual([]);
});

test("a file that is moved out of a directory's way is moved once, and not copied, wherever the pass is cut off", async () => {
  async function setUp() {
    const pair = await syncedPair({ b: 'file' });
    await pair.remote.server.upload('b/a', { size: 5, read: async () => Buffer.from('inner') });
    return { ...pair, victim: pair.desktop };
  }
  await atEveryStep(setUp, breakOff, async ({ desktop, remote }) => {
    await desktop.sync();
    expect(undated(remote.files())).toEqual({ 'b (conflict desktop)': 'file', 'b/a': 'inner' });
    expect(desktop.tree()).toEqual(remote.files());
  });
});

test('a follower that is cut off does not take a file that has yet to move for the download of its twin', async () => {
  async function setUp() {
    const pair = await syncedPair({ a: 'A' });
    const { server } = pair.remote;
    await server.move([{ file: (await server.list()).files[0], to: 'moved' }]);
    await server.upload('a', { size: 1, read: async () => Buffer.from('A') });
    return { ...pair, victim: pair.desktop };
  }
  await atEveryStep(setUp, breakOff, async ({ desktop, remote }) => {
    await desktop.sync();
    expect([desktop.tree(), remote.files()]).toEqual([
      { a: 'A', moved: 'A' },
      { a: 'A', moved: 'A' },
    ]);
  });
});

test('a file that is restored while its delete fails here, after the file has gone, comes back', async () => {
  const { laptop, desktop, remote } = await syncedPair({ a: 'A', b: 'B', c: 'C' });
  const start = remote.now();
  laptop.remove('a');
  await laptop.sync();
  let hasFailed = false;
  await desktop.sync({
    onStep(step) {
      if (step !== 'disk.removeDirectory' || hasFailed) return;
      hasFailed = true;
      remote.rewind(start);
      throw Object.assign(new Error('busy'), { code: 'EBUSY', syscall: 'rmdir', errno: -16 });
    },
  });
  expect([hasFailed, remote.files().a, desktop.tree().a]).toEqual([true, 'A', 'A']);
});

test('a file that waits under the name of a spare copy, which an earlier crash left, is not deleted', async () => {
  const { laptop, desktop, remote } = await syncedPair({ a: 'A', b: 'B', c: 'C', d: 'D', e: 'E' });
  laptop.swap('a', 'b');
  await laptop.sync();
  const swapped = remote.files();
  const isWaiting = () => Object.keys(desktop.tree()).some((path) => path.includes('conflict'));
  // The first crash falls between the link and the unlink of the move to the waiting name.
  await expect(
    desktop.sync({ onStep: (step) => step === 'disk.unlink' && isWaiting() && crash() }),
  ).rejects.toThrow();
  // The second falls once the spare is gone, and the file has that name alone.
  const waitsAlone = () => isWaiting() && Object.values(desktop.tree()).length === 5;
  await expect(desktop.sync({ onStep: () => waitsAlone() && crash() })).rejects.toThrow();
  await desktop.sync();
  expect([desktop.tree(), remote.files()]).toEqual([swapped, swapped]);
});
