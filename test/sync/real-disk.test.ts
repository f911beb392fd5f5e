import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { afterAll, expect, test, vi } from 'vitest';
import { hardLinksAmong } from '../../src/disk/hard-links.ts';
import { findFile } from '../../src/disk/stamps.ts';
import { writerOn } from '../../src/disk/target.ts';
import { deleteFile, writeFile } from '../../src/disk/writer.ts';
import { openDirectory } from '../../src/sync/directory.ts';
import { removeTemporaryDirectories, temporaryDirectory } from '../e2e/support/processes.ts';
import { readTree, writeTree } from '../e2e/support/trees.ts';
import { newDevice, realVolume } from './support/device.ts';
import { memoryDisk } from './support/memory-disk.ts';
import { memoryServer } from './support/memory-server.ts';

afterAll(removeTemporaryDirectories);

/** A synced directory, and beside it one that no sync may touch. */
async function synced(files: Record<string, string>) {
  const parent = temporaryDirectory();
  const [root, outside] = [`${parent}/root`, `${parent}/outside`];
  writeTree(outside, { a: 'outside' });
  const remote = memoryServer();
  const device = newDevice('here', realVolume(root), remote.server);
  device.write(files);
  await device.sync();
  return { parent, root, outside, remote, device };
}

test('a server that lies about paths writes nothing outside the directory, or into its state', async () => {
  const { parent, root, outside, remote, device } = await synced({ a: 'A' });
  const states = [
    '.hcfs',
    '.HCFS',
    '.hcfs.',
    '.hcfs ',
    '.hc\u200cfs',
    '.hcfſ',
    '.hcfs::$INDEX_ALLOCATION',
    'HCFS~1',
  ];
  const lies = [
    ...[
      '../outside/a',
      '../new',
      `${outside}/a`,
      'd/../../new',
      'd//e',
      './b',
      '..\\new',
      'nul\0',
      'd/.hcfs/x',
    ],
    ...['.hcfs-part-0123456789abcdef', '.hcfs-aside-0123456789abcdef/a', './.hcfs/x'],
    ...states.map((name) => `${name}/state.json`),
  ];
  for (const path of lies) remote.put(path, 'planted');
  await remote.server.addDirectories(lies.map((path) => `${path}-directory/d`).slice(0, 9));
  await remote.server.addDirectories(states.map((name) => `${name}/planted`));

  const { skipped, failed } = await device.sync();
  expect(skipped.map(({ path }) => path)).toEqual(expect.arrayContaining(lies));
  expect(failed).toEqual([]);
  expect(fs.readdirSync(parent, { recursive: true }).sort()).toEqual([
    'outside',
    'outside/a',
    'root',
    'root/.hcfs',
    expect.stringMatching(/^root\/\.hcfs\/anchor-/),
    'root/.hcfs/clock',
    'root/.hcfs/idle.json',
    'root/.hcfs/settings.json',
    'root/.hcfs/state.json',
    'root/a',
  ]);
  expect(readTree(outside)).toEqual({ a: 'outside' });
  expect(JSON.parse(fs.readFileSync(`${root}/.hcfs/state.json`, 'utf8')).version).toBe(1);
});

test('a server that moves a file out of the directory moves nothing', async () => {
  const { outside, remote, device } = await synced({ 'd/a': 'A' });
  for (const to of ['../outside/b', '.hcfs/a']) {
    const [file] = (await remote.server.list()).files;
    await remote.server.move([{ file, to }]);
    expect((await device.sync()).skipped).toMatchObject([{ path: to }]);
  }
  expect([device.tree(), readTree(outside)]).toEqual([{ 'd/a': 'A' }, { a: 'outside' }]);
});

test('links and special files are skipped, never followed, and never taken for deletions', async () => {
  const files = { 'd/a': 'A', file: 'F', pipe: 'P' };
  const { root, outside, remote, device } = await synced(files);
  for (const name of ['d', 'file', 'pipe']) device.remove(name);
  fs.symlinkSync(outside, `${root}/d`);
  fs.symlinkSync(`${outside}/a`, `${root}/file`);
  execFileSync('mkfifo', [`${root}/pipe`]);
  remote.put('d/new', 'N');
  remote.put('file', 'newer');
  await remote.server.addDirectories(['d/empty']);

  expect((await device.sync()).skipped).toEqual([
    { path: 'd', reason: 'it is a symbolic link' },
    { path: 'file', reason: 'it is a symbolic link' },
    { path: 'pipe', reason: 'it is not a regular file' },
  ]);
  expect(remote.files()).toEqual({ ...files, 'd/new': 'N', file: 'newer' });
  expect(readTree(outside)).toEqual({ a: 'outside' });
});

test('nothing is written through a link that is ignored, or that appears after the scan', async () => {
  const { root, outside, remote, device } = await synced({ '.hcfsignore': 'hidden\n!hidden/', 'd/a': 'A' });
  fs.symlinkSync(outside, `${root}/hidden`);
  for (const path of ['hidden/new', 'd/a', 'd/new']) remote.put(path, 'planted');
  const { failed } = await device.sync({
    onStep(step, path) {
      if (step !== 'disk.rename' || !path.startsWith('.hcfs/') || device.disk.stat('aside')) return;
      device.move('d', 'aside');
      fs.symlinkSync(outside, `${root}/d`);
    },
  });
  expect(failed).toEqual([{ path: 'hidden/new', reason: '"hidden" is in the way' }]);
  expect(readTree(outside)).toEqual({ a: 'outside' });
});

test.runIf(process.platform === 'linux')('a rename to a name that is not UTF-8 is no deletion', async () => {
  const { root, remote, device } = await synced({ a: 'A' });
  fs.renameSync(`${root}/a`, Buffer.from(`${root}/caf\xe9`, 'latin1'));
  expect((await device.sync()).skipped).toMatchObject([{ path: 'caf\udce9' }]);
  expect(remote.files()).toEqual({ a: 'A' });
});

test('a replaced file keeps its permissions', async () => {
  const { root, remote, device } = await synced({ script: 'old' });
  fs.chmodSync(`${root}/script`, 0o770);
  remote.put('script', 'new');
  await device.sync();
  expect([device.get('script'), device.disk.stat('script').mode]).toEqual(['new', 0o770]);
});

test('a write through a descriptor that is open while its file is set aside is kept', async () => {
  const { root, remote, device } = await synced({ a: 'old' });
  const descriptor = fs.openSync(`${root}/a`, 'a');
  remote.put('a', 'new');
  let pending = ' and more';
  await device.sync({
    onStep(step, path) {
      if (step !== 'disk.stat' || !path.includes('.hcfs-aside')) return;
      fs.writeSync(descriptor, pending);
      pending = '';
    },
  });
  fs.closeSync(descriptor);
  expect(Object.values(remote.files()).sort()).toEqual(['new', 'old and more']);
});

test('a state directory that is a link is refused', async () => {
  const [root, outside] = [temporaryDirectory(), temporaryDirectory()];
  fs.symlinkSync(outside, `${root}/.hcfs`);
  await expect(openDirectory(root, false)).rejects.toThrow('must be a directory, and not a link');
  expect(fs.readdirSync(outside)).toEqual([]);
});

test('the file that a get is still writing is neither uploaded nor deleted', async () => {
  const { root, remote, device } = await synced({ a: 'A' });
  async function* content() {
    yield Buffer.from('half, ');
    await device.sync();
    expect(remote.files()).toEqual({ a: 'A' });
    yield Buffer.from('and whole');
  }
  await writeFile(writerOn(root), { path: 'fetched', hash: '', content: content() });
  await device.sync();
  expect(remote.files()).toEqual({ a: 'A', fetched: 'half, and whole' });
});

test('a missing directory is empty to a dry run, and made with its parents for a real one', async () => {
  const parent = temporaryDirectory();
  const remote = memoryServer();
  remote.put('a', 'A');
  const { disk } = await openDirectory(`${parent}/new/tree`, true);
  const device = newDevice('here', { ...memoryDisk(), disk }, remote.server);
  expect((await device.sync({ dryRun: true })).downloaded).toEqual(['a']);
  expect(fs.readdirSync(parent)).toEqual([]);
  (await openDirectory(`${parent}/new/tree`, false)).release();
  expect(fs.readdirSync(`${parent}/new/tree`)).toEqual(['.hcfs']);
});

test('hard links to one file are all moved and deleted in one pass', async () => {
  const { root, remote, device } = await synced({ first: 'A' });
  const names = Array.from({ length: 12 }, (_, index) => `link${index}`);
  for (const name of names) fs.linkSync(`${root}/first`, `${root}/${name}`);
  await device.sync();
  const other = newDevice('there', realVolume(temporaryDirectory()), remote.server);
  await other.sync();
  for (const name of names.slice(0, 6)) other.move(name, `${name}.moved`);
  for (const name of names.slice(6)) other.remove(name);
  await other.sync();

  expect(await device.sync()).toMatchObject({ failed: [], uploaded: [], downloaded: [] });
  expect(device.tree()).toEqual(other.tree());
});

test('deleting hard links looks at the disk a few times for each, however many there are', async () => {
  const { root, device } = await synced({ first: 'A' });
  const names = Array.from({ length: 200 }, (_, index) => `link${index}`);
  for (const name of names) fs.linkSync(`${root}/first`, `${root}/${name}`);
  const { disk } = await openDirectory(root, true);
  const files = names.map((name) => findFile(disk, name));
  const stat = vi.fn(disk.stat);
  const writer = { disk: { ...disk, stat }, touched: new Set(), hardLinks: hardLinksAmong(files) };
  for (const file of files) deleteFile(writer, file);
  expect(device.tree()).toEqual({ first: 'A' });
  expect(stat.mock.calls.length).toBeLessThanOrEqual(4 * names.length);
});

test('a directory of ignored files keeps its name against an incoming file, which is reported', async () => {
  const { remote, device } = await synced({ '.hcfsignore': '*.o', 'build/a.o': 'mine' });
  remote.put('build', 'theirs');
  expect((await device.sync()).failed).toEqual([{ path: 'build', reason: '"build" is in the way' }]);
  expect([device.tree()['build/a.o'], remote.files().build]).toEqual(['mine', 'theirs']);
});
