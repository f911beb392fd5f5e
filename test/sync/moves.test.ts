import { expect, test } from 'vitest';
import { type Device, syncedPair } from './support/device.ts';

const IDLE = { requests: 1, filesRead: 0, bytesUp: 0, bytesDown: 0, renameBatches: 0 };
const START = { a: 'A', b: 'B', c: 'C', 'd/x': 'X', 'd/y': 'Y', 'd/sub/z': 'Z', 'e/x': 'other X' };

const MOVES: Record<string, (device: Device) => void> = {
  'a file': (device) => device.move('a', 'new/place'),
  'a directory': (device) => device.move('d', 'far/away'),
  'a swap': (device) => device.swap('a', 'b'),
  'a swap of directories': (device) => device.swap('d', 'e'),
  'a swap of a file and a directory': (device) => device.swap('a', 'd'),
  'a chain': (device) => {
    device.move('c', 'free');
    device.move('b', 'c');
    device.move('a', 'b');
  },
  'a cycle': (device) => {
    device.swap('a', 'b');
    device.swap('b', 'c');
  },
  'a file into a directory of its own name': (device) => {
    device.move('a', 'held');
    device.move('held', 'a/a');
  },
  'a file onto the name of its directory': (device) => {
    device.move('e/x', 'held');
    device.remove('e');
    device.move('held', 'e');
  },
  'a directory into one of its own name': (device) => {
    device.move('d', 'held');
    device.move('held', 'd/d');
  },
  'a change of case in a file': (device) => device.move('a', 'A'),
  'a change of case in a directory': (device) => device.move('d', 'D'),
};

for (const disk of [{}, { foldsCase: true, hardLinks: false }]) {
  test.each(Object.keys(MOVES))(
    `%s is one batch and no transfer, on ${JSON.stringify(disk)}`,
    async (name) => {
      const { laptop, desktop } = await syncedPair(START, disk);
      MOVES[name](laptop);
      const wanted = laptop.tree();

      expect((await laptop.sync()).counts).toMatchObject({ renameBatches: 1, bytesUp: 0, bytesDown: 0 });
      expect((await desktop.sync()).counts).toEqual({ ...IDLE, requests: 2 });
      for (const device of [laptop, desktop]) {
        expect(device.tree()).toEqual(wanted);
        expect((await device.sync()).counts).toEqual(IDLE);
      }
    },
  );
}

test('renaming the top directory reads nothing, and is one rename on the other disk', async () => {
  // Many files have the same content and name, and must still be told apart.
  const files = Array.from({ length: 200 }, (_, n) => [`top/${n % 20}/${Math.floor(n / 20)}`, `${n % 3}`]);
  const { laptop, desktop } = await syncedPair(Object.fromEntries(files));
  laptop.move('top', 'summit');

  expect((await laptop.sync()).counts).toEqual({ ...IDLE, requests: 3, renameBatches: 1 });
  expect((await desktop.sync()).counts).toEqual({ ...IDLE, requests: 2 });
  expect(desktop.steps.filter((step) => step === 'disk.link')).toEqual([]);
  expect(desktop.tree()).toEqual(laptop.tree());
});

test('a renamed directory takes its ignored files along', async () => {
  const { laptop, desktop } = await syncedPair({ '.hcfsignore': '*.o', 'src/a.c': 'code' });
  desktop.write({ 'src/a.o': 'object' });
  laptop.move('src', 'lib');
  await laptop.sync();
  await desktop.sync();
  expect(desktop.tree()).toEqual({ '.hcfsignore': '*.o', 'lib/a.c': 'code', 'lib/a.o': 'object' });
});

test('a file that is moved and edited is renamed, and then uploaded', async () => {
  const { laptop } = await syncedPair({ a: 'A' });
  laptop.move('a', 'b');
  laptop.write({ b: 'edited' });
  expect(await laptop.sync()).toMatchObject({ movedRemotely: [{ from: 'a', to: 'b' }], uploaded: ['b'] });
});

test('a new file that gets the inode of a deleted one is no move', async () => {
  const { laptop } = await syncedPair({ a: 'A' });
  const { inode } = laptop.node('a');
  laptop.remove('a');
  laptop.write({ b: 'new' });
  expect(laptop.node('b').inode).toBe(inode);
  expect(await laptop.sync()).toMatchObject({ movedRemotely: [], deletedRemotely: ['a'], uploaded: ['b'] });
});

test('a cycle longer than a batch holds still costs no upload', async () => {
  // Long paths reach a batch's limit in bytes with fewer files.
  const directory = Array(15).fill('d'.repeat(250)).join('/');
  const paths = Array.from({ length: 900 }, (_, n) => `${directory}/${n}`);
  const { laptop, remote } = await syncedPair({});
  laptop.write(Object.fromEntries(paths.map((path, n) => [path, `content ${n}`])));
  await laptop.sync();
  for (const path of paths.slice(1)) laptop.swap(paths[0], path);

  const { counts, failed } = await laptop.sync();
  expect(failed).toEqual([]);
  expect(counts).toMatchObject({ bytesUp: 0, bytesDown: 0, renameBatches: 3 });
  expect(remote.files()).toEqual(laptop.tree());
});
