import { expect, test } from 'vitest';
import { runPass } from '../../src/sync/pass.ts';
import { newDevice, syncedPair } from './support/device.ts';
import { memoryDisk, systemError } from './support/memory-disk.ts';

const IDLE = { requests: 1, filesRead: 0, bytesUp: 0, bytesDown: 0, renameBatches: 0 };

test('the first idle pass after an upload or a download makes one request, and reads and writes nothing', async () => {
  const { laptop, desktop } = await syncedPair({ '.hcfsignore': '*.o', a: 'A', 'd/b': 'B', 'empty/': '' });
  for (const device of [laptop, desktop]) {
    const touched: string[] = [];
    const { counts } = await device.sync({
      onStep: (step, path) => /^disk\.(?!list|stat)/.test(step) && touched.push(`${step} ${path}`),
    });
    expect(counts).toEqual(IDLE);
    expect(touched).toEqual(['disk.open .hcfs/idle.json']);
  }
});

test('an idle pass whose note is damaged loads the state, and still reads no file', async () => {
  const { laptop } = await syncedPair({ '.hcfsignore': '*.o', a: 'A' });
  laptop.put('.hcfs/idle.json', '{"version":1}');
  expect((await laptop.sync()).counts).toEqual(IDLE);
});

test('deleting rules that ignore themselves fetches what they kept out', async () => {
  const { laptop, remote } = await syncedPair({ 'd/a': 'A', '.hcfsignore': '.hidden' });
  laptop.write({ 'd/.hcfsignore': '.hcfsignore\ntheirs.o', 'd/.hidden': '' });
  remote.put('d/theirs.o', 'T');
  await laptop.sync();
  laptop.remove('d/.hcfsignore');
  expect((await laptop.sync()).downloaded).toEqual(['d/theirs.o']);
});

test.each([4_000_000n, 2_000_000_000n])(
  'an edit of the same size right after a pass is found, with timestamps of %d ns',
  async (tick) => {
    const { desktop, remote } = await syncedPair({ downloaded: '0' }, { tick });
    for (const text of ['1', '2', '3']) {
      desktop.write({ downloaded: text, written: text });
      await desktop.sync();
      expect(remote.files()).toEqual({ downloaded: text, written: text });
    }
  },
);

test('an edit that puts the modification time back is found', async () => {
  const { laptop, remote } = await syncedPair({ a: 'A' });
  const { modified } = laptop.node('a');
  laptop.write({ a: 'Z' });
  laptop.disk.setModified('a', modified);
  await laptop.sync();
  expect(remote.files()).toEqual({ a: 'Z' });
});

test('a write that leaves the stamp alone between scan and upload does not upload for ever', async () => {
  const { laptop, remote } = await syncedPair({});
  laptop.write({ mapped: '1' });
  const { uploaded } = await laptop.sync({
    onStep: (step) => step === 'request.upload' && laptop.node('mapped').bytes.write('2'),
  });
  expect([uploaded, remote.files()]).toEqual([['mapped'], { mapped: '2' }]);
});

test('a file that is only touched is read once, and not uploaded', async () => {
  const { laptop } = await syncedPair({ a: 'A' });
  laptop.disk.setModified('a', laptop.disk.clock() + 10n ** 15n);
  expect((await laptop.sync()).counts).toEqual({ ...IDLE, requests: 3, filesRead: 1 });
  expect((await laptop.sync()).counts).toEqual(IDLE);
});

test('a file that never stops changing is reported, and holds up no other', async () => {
  const { laptop, remote } = await syncedPair({ log: 'start' });
  laptop.write({ log: 'more', other: 'O' });
  let line = 0;
  const { failed } = await laptop.sync({
    onStep: (step, path) => step === 'disk.open' && path === 'log' && laptop.write({ log: `${line++}` }),
  });
  expect(failed).toEqual([{ path: 'log', reason: 'it kept changing during the sync' }]);
  expect(remote.files()).toEqual({ log: 'start', other: 'O' });
});

test('what cannot be read is reported and left alone on both sides, until it can', async () => {
  const files = { 'locked/a': 'A', 'locked/b': 'B', 'locked/empty/': '', secret: 'S' };
  const { laptop, desktop, remote } = await syncedPair(files);
  laptop.write({ 'locked/a': 'laptop', secret: 'laptop', other: 'O' });
  desktop.write({ 'locked/b': 'desktop' });
  await desktop.sync();
  const closed = [laptop.node('locked'), laptop.node('secret')];
  for (const node of closed) node.unreadable = true;

  expect((await laptop.sync()).failed).toEqual([
    { path: 'locked', reason: 'EACCES: refused' },
    { path: 'secret', reason: 'EACCES: refused' },
  ]);
  expect(remote.files()).toEqual({ 'locked/a': 'A', 'locked/b': 'desktop', secret: 'S', other: 'O' });

  for (const node of closed) node.unreadable = false;
  await laptop.sync();
  await desktop.sync();
  const wanted = { ...files, 'locked/a': 'laptop', 'locked/b': 'desktop', secret: 'laptop', other: 'O' };
  expect([laptop.tree(), desktop.tree()]).toEqual([wanted, wanted]);
});

test('a file that is moved into an unreadable directory is not taken for deleted', async () => {
  const { laptop, remote } = await syncedPair({ a: 'A', 'locked/b': 'B' });
  laptop.move('a', 'locked/a');
  const locked = laptop.node('locked');
  locked.unreadable = true;
  expect(await laptop.sync()).toMatchObject({ deletedRemotely: [], skipped: [{ path: 'a' }] });
  locked.unreadable = false;
  expect((await laptop.sync()).counts.bytesUp).toBe(0);
  expect(remote.files()).toEqual({ 'locked/a': 'A', 'locked/b': 'B' });
});

test('a root that cannot be listed stops the pass', async () => {
  const { laptop, remote } = await syncedPair({ a: 'A' });
  const pass = laptop.sync({ onStep: (step) => step === 'disk.list' && systemError('EIO') });
  await expect(pass).rejects.toThrow('Cannot scan the directory: EIO');
  expect(remote.files()).toEqual({ a: 'A' });
});

test('a full disk leaves the old version, and no part of the new', async () => {
  const { desktop, remote } = await syncedPair({ a: 'A' });
  remote.put('a', 'newer');
  const { failed } = await desktop.sync({
    onStep: (step) => step === 'answer.download' && systemError('ENOSPC'),
  });
  expect(failed).toEqual([{ path: 'a', reason: 'ENOSPC: refused' }]);
  expect(desktop.tree()).toEqual({ a: 'A' });
});

test('a move onto another file system is a local copy', async () => {
  const { laptop, remote } = await syncedPair({ a: 'A', 'mount/b': 'B' });
  const volume = memoryDisk();
  const isMounted = (path: string) => path.startsWith('mount/');
  const { link } = volume.disk;
  volume.disk.link = (from, to) =>
    isMounted(from) === isMounted(to) ? link(from, to) : systemError('EXDEV');
  const server = newDevice('server', volume, remote.server);
  await server.sync();
  laptop.move('a', 'mount/a');
  await laptop.sync();
  expect(await server.sync()).toMatchObject({ failed: [], counts: { bytesDown: 0 } });
  expect(server.tree()).toEqual({ 'mount/a': 'A', 'mount/b': 'B' });
});

test('transfers are shown with their sizes, and a pass without any shows nothing', async () => {
  const { laptop, desktop, remote } = await syncedPair({});
  desktop.write({ down: 'D' });
  await desktop.sync();
  laptop.write({ one: '1', two: '2' });
  const shown: string[] = [];
  const context = {
    disk: laptop.disk,
    server: remote.server,
    fingerprint: 'key',
    device: 'laptop',
    requestsSent: () => 0,
    withProgress(text, sizes, work) {
      shown.push(`${text} ${sizes}`);
      return work(() => ({ reach() {}, end() {} }));
    },
  };
  await runPass(context);
  await runPass(context);
  expect(shown).toEqual(['Downloading 1', 'Uploading 1,1']);
});

test('a long change log is read a page at a time', async () => {
  const { laptop, remote } = await syncedPair({ a: '0', b: '0' });
  for (let n = 1; n <= 6; n++) for (const path of ['a', 'b']) remote.put(path, `${n}`);
  await remote.server.addDirectories(['empty']);
  remote.pages.size = 5;
  const sizes: number[] = [];
  const { changes } = remote.server;
  remote.server.changes = async (...args) => {
    const page = await changes(...args);
    sizes.push(page.changes.length);
    return page;
  };
  await laptop.sync();
  expect([sizes, laptop.tree()]).toEqual([[5, 5, 2, 0], { a: '6', b: '6', 'empty/': '' }]);
});
