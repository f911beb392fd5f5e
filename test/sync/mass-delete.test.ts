import { afterEach, expect, test, vi } from 'vitest';
import { type Device, syncedPair } from './support/device.ts';

const named = (directory: string, count: number) =>
  Object.fromEntries(Array.from({ length: count }, (_, n) => [`${directory}/${n}`, `${directory} ${n}`]));

const MINUTE = 60_000;
const wait = (milliseconds: number) => vi.setSystemTime(Date.now() + milliseconds);
afterEach(() => vi.useRealTimers());

function removeTen(device: Device): void {
  for (const path of Object.keys(device.tree()).slice(0, 10)) device.remove(path);
}

test('deletes add up over passes, on either side, until they are allowed', async () => {
  const { laptop, desktop, remote } = await syncedPair(named('d', 100));
  for (let pass = 0; pass < 5; pass++) {
    removeTen(laptop);
    for (const device of [laptop, desktop]) await device.sync();
    wait(MINUTE);
  }
  removeTen(laptop);
  const question =
    /10 files \(0 here, 10 on the server\).* 60 of 100 files within ten minutes.*--allow-mass-delete/;
  expect((await laptop.sync({ dryRun: true })).wouldStop).toMatch(question);
  await expect(laptop.sync()).rejects.toThrow(question);
  expect(Object.keys(remote.files())).toHaveLength(50);

  await laptop.sync({ allowMassDelete: true });
  await expect(desktop.sync()).rejects.toThrow('60 of 100 files');
  removeTen(laptop);
  expect((await laptop.sync()).deletedRemotely).toHaveLength(10);
});

test('files that are emptied add up too', async () => {
  const { laptop } = await syncedPair(named('d', 20));
  for (let n = 0; n < 10; n++) {
    laptop.write({ [`d/${n}`]: '' });
    await laptop.sync();
  }
  laptop.write({ 'd/10': '' });
  await expect(laptop.sync()).rejects.toThrow('11 of 20 files');
});

test('deletes count no longer after ten minutes', async () => {
  const { laptop } = await syncedPair(named('d', 100));
  for (let pass = 0; pass < 8; pass++) {
    removeTen(laptop);
    expect((await laptop.sync()).deletedRemotely).toHaveLength(10);
    wait(11 * MINUTE);
  }
});

test('files that come back, as those of a build do, count no longer', async () => {
  const { laptop } = await syncedPair(named('source', 20));
  for (let build = 0; build < 3; build++) {
    laptop.write(named('out', 15));
    await laptop.sync();
    laptop.remove('out');
    expect((await laptop.sync()).deletedRemotely).toHaveLength(15);
  }
});

test('a few files that are deleted one by one raise no question', async () => {
  const { laptop } = await syncedPair(named('d', 4));
  for (const path of Object.keys(laptop.tree())) {
    laptop.remove(path);
    expect((await laptop.sync()).deletedRemotely).toEqual([path]);
  }
});

test("git's own files count neither as deleted nor as remaining", async () => {
  const repository = { ...named('code/.git/objects', 30), ...named('.git/refs', 9) };
  const { laptop, desktop } = await syncedPair({ ...repository, ...named('code/src', 4) });
  laptop.remove('code/.git/objects');
  expect((await laptop.sync()).deletedRemotely).toHaveLength(30);
  expect((await desktop.sync()).deletedLocally).toHaveLength(30);
  laptop.remove('code/src');
  await expect(laptop.sync()).rejects.toThrow('4 of 4 files');
});
