import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { generateRecoveryPhrase } from '../../src/client/index.ts';
import { MiB } from '../../src/protocol/limits.ts';
import type { Report } from '../../src/sync/report.ts';
import { newMachine } from './support/machine.ts';
import type { Running } from './support/processes.ts';
import { startProxy } from './support/proxy.ts';
import { expectFailure, serverForThisFile } from './support/shared-server.ts';
import { readTree, type Tree, writeTree } from './support/trees.ts';

const server = await serverForThisFile();
const IDLE = { requests: 1, filesRead: 0, bytesUp: 0, bytesDown: 0, renameBatches: 0 };
const eventually = (check: () => void) => vi.waitFor(check, { timeout: 60_000 });

/** Two machines of a new account. The laptop has `files` in its directory `tree`. */
async function twoMachines(files: Tree) {
  const account = await server.newAccount();
  const [laptop, desktop] = [newMachine(account), newMachine(account)].map((machine) => {
    const root = `${machine.directory}/tree`;
    const sync = (...flags: string[]) => machine.json<Report>('sync', 'tree', ...flags);
    const tree = () =>
      Object.fromEntries(Object.entries(readTree(root)).filter(([path]) => !path.startsWith('.hcfs/')));
    return { ...machine, root, sync, tree };
  });
  writeTree(laptop.root, files);
  return { account, laptop, desktop };
}

const numbered = (count: number): Tree =>
  Object.fromEntries(Array.from({ length: count }, (_, n) => [`top/${n % 5}/${n}.txt`, `file ${n}`]));

test('an idle pass is one request, and renaming the top directory one batch that reads nothing', async () => {
  const { laptop, desktop } = await twoMachines({ ...numbered(30), 'empty/': '', nothing: '' });
  fs.writeFileSync(`${laptop.root}/top/large`, randomBytes(4.5 * MiB).toString('hex'));
  const first = await laptop.sync('--folder', 'docs');
  expect((await desktop.sync('--folder', 'docs')).counts).toMatchObject({ bytesDown: first.counts.bytesUp });
  expect((await desktop.sync()).counts).toEqual(IDLE);

  // The command's own counts are checked against what reaches the server.
  const seen: string[] = [];
  const proxy = await startProxy(server.url, ({ url }) => seen.push(url.split('/')[1]) < 0);
  expect((await laptop.sync('--server', proxy)).counts).toEqual(IDLE);
  fs.renameSync(`${laptop.root}/top`, `${laptop.root}/summit`);
  expect((await laptop.sync('--server', proxy)).counts).toEqual({ ...IDLE, requests: 3, renameBatches: 1 });
  expect(seen).toEqual(['changes', 'changes', 'rename_files', 'changes']);
  expect((await desktop.sync()).counts).toEqual({ ...IDLE, requests: 2 });
  expect(desktop.tree()).toEqual(laptop.tree());
  expect(Object.keys(desktop.tree())).toHaveLength(33);
});

test.each([
  ['/upload', 'laptop', 8],
  ['/download/', 'desktop', 8],
  ['/upload_batch', 'laptop', 260],
  ['/download_batch', 'desktop', 260],
] as const)(
  'a sync that is killed amid %s requests is finished by the next',
  async (route, victim, total) => {
    const files = numbered(total);
    const machines = await twoMachines(files);
    if (victim === 'desktop') await machines.laptop.sync();
    let count = 0;
    const proxy = await startProxy(server.url, ({ url }) => url.startsWith(route) && ++count === 2);
    const running = machines[victim].start(['sync', 'tree', '--server', proxy]);
    const folder = await machines.laptop.folder();
    const arrived = async () =>
      victim === 'laptop'
        ? (await folder.list()).files
        : Object.keys(machines.desktop.tree()).filter((path) => path in files);
    await expect.poll(async () => count > 1 && (await arrived()).length > 4, { timeout: 30_000 }).toBe(true);
    running.child.kill('SIGKILL');
    expect((await running.ended).code).toBeNull();

    const rest = await machines[victim].sync();
    const transfers = rest.uploaded.length + rest.downloaded.length;
    expect(transfers).toBeGreaterThan(0);
    expect(transfers).toBeLessThan(total);
    if (victim === 'laptop') await machines.desktop.sync();
    expect([machines.laptop.tree(), machines.desktop.tree()]).toEqual([files, files]);
  },
);

test('the command prints what it does, stops at its guards, and goes on with their flags', async () => {
  const { account, laptop } = await twoMachines({ a: 'A', b: 'B', c: 'C', 'bad\x1b[0m': '' });
  expect(await laptop.run('sync', 'tree', '--dry-run')).toEqual({
    code: 0,
    stdout:
      'First pass of this directory with the folder "default".\nupload           a\nupload           b\nupload           c\nDry run: 3 changes to make.\n',
    stderr: 'skipped bad\\u001b[0m: its path has a segment that contains a control character (U+001B)\n',
  });
  const folder = await laptop.folder();
  expect([fs.existsSync(`${laptop.root}/.hcfs`), await folder.info()]).toEqual([false, undefined]);
  await laptop.sync();

  const stranger = newMachine(account, generateRecoveryPhrase());
  expectFailure(await stranger.run('sync', laptop.root), 'another account or recovery phrase');
  expectFailure(await stranger.run('sync', 'new'), 'opens with this recovery phrase');

  for (const name of ['a', 'b']) fs.rmSync(`${laptop.root}/${name}`);
  expectFailure(await laptop.run('sync', 'tree'), 'would delete 2 of 3 files');
  expect((await laptop.sync('--allow-mass-delete')).deletedRemotely).toEqual(['a', 'b']);

  await folder.unregister();
  expectFailure(await laptop.run('sync', 'tree'), 'is gone from the server');
  expect((await laptop.sync('--recreate-folder')).uploaded).toEqual(['c']);
});

test('a directory remembers its folder and hidden names, also when its state is lost', async () => {
  const { laptop } = await twoMachines({ a: 'A' });
  await laptop.sync('--folder', 'private', '--hide-names');
  fs.rmSync(`${laptop.root}/.hcfs/state.json`);
  writeTree(laptop.root, { b: 'B' });
  expect((await laptop.sync()).uploaded).toEqual(['b']);
  const { files } = await (await laptop.folder({ label: 'private' })).list();
  expect(files.map(({ namesHidden }) => namesHidden)).toEqual([true, true]);
});

test('the conflict copy of a hidden file is hidden too, whichever machine makes it', async () => {
  const { laptop, desktop } = await twoMachines({ secret: 'first' });
  await laptop.sync('--hide-names');
  writeTree(desktop.root, { secret: 'second', open: 'O' });
  expect((await desktop.sync()).conflicts).toHaveLength(1);
  const { files } = await (await laptop.folder()).list();
  expect(files).toHaveLength(3);
  expect(files.filter(({ namesHidden }) => !namesHidden)).toMatchObject([{ path: 'open' }]);
});

test('a plain file is skipped, and a refused upload fails the command but not the rest', async () => {
  const { account, laptop } = await twoMachines({ mine: 'M' });
  const folder = await laptop.folder();
  await folder.register();
  await folder.upload('shared', Buffer.from('S'));
  await folder.uploadPlain('planted', Buffer.from('P'));
  const { token } = await server.admin.createToken({ ss58_address: account.account, access: 'read' });

  const { code, stderr } = await laptop.run('sync', 'tree', '--token', token);
  expect(stderr).toMatch(/^skipped planted: it is not encrypted.*\nerror: failed: mine: .*\n$/);
  expect([code, laptop.tree()]).toEqual([1, { mine: 'M', shared: 'S' }]);
});

test('--watch follows the disk and the long poll, holds the lock, and rides out an outage', async () => {
  const { laptop } = await twoMachines({ a: 'A' });
  const folder = await laptop.folder();
  let isAway = false;
  const proxy = await startProxy(server.url, (_, outgoing) => {
    // A pause this long is one that the client reports rather than waits for.
    if (isAway) outgoing.writeHead(503, { 'Retry-After': '600' }).end();
    return isAway;
  });
  const running = laptop.start(['sync', 'tree', '--watch', '--server', proxy]);
  onTestFinished(() => void running.child.kill('SIGKILL'));
  await eventually(() => expect(running.output.stdout).toContain('In sync'));
  expectFailure(await laptop.run('sync', 'tree'), 'Another sync is running');

  await folder.upload('news', Buffer.from('N'));
  await eventually(() => expect(running.output.stdout).toMatch(/download +news/));
  isAway = true;
  writeTree(laptop.root, { 'd/offline': 'O' });
  await eventually(() => expect(running.output.stderr).toContain('The server is away'));
  isAway = false;
  await eventually(() => expect(running.output.stdout).toMatch(/upload +d\/offline/));

  running.child.kill('SIGINT');
  expect((await running.ended).code).toBe(0);
  expect(laptop.tree()).toEqual({ a: 'A', news: 'N', 'd/offline': 'O' });
  expect((await folder.list()).files).toHaveLength(3);
  expect(fs.readdirSync(`${laptop.root}/.hcfs`).sort()).toEqual([
    expect.stringMatching(/^anchor-/),
    'clock',
    'idle.json',
    'settings.json',
    'state.json',
  ]);
});

test('a folder is not synced into a part of itself', async () => {
  const files = { top: 'T', 'sub/deep/file': 'F' };
  const { laptop } = await twoMachines(files);
  await laptop.sync();
  expectFailure(await laptop.run('sync', 'tree/sub/deep'), 'tree, which is synced with the folder "default"');
  expect(laptop.tree()).toEqual(files);
  expect(await laptop.json('sync', 'tree/sub/deep', '--folder', 'other')).toMatchObject({
    uploaded: ['file'],
  });
});

test('a large upload that is killed goes on in its session, which holds quota', async () => {
  const { laptop } = await twoMachines({ large: randomBytes(4.5 * MiB).toString('hex') });
  let running: Running | undefined;
  const deadly = await startProxy(server.url, ({ url }) => {
    if (url.includes('/chunk/')) running?.child.kill('SIGKILL');
    return false;
  });
  running = laptop.start(['sync', 'tree', '--server', deadly]);
  await running.ended;
  const checkpoints = () =>
    fs.readdirSync(`${laptop.root}/.hcfs`).filter((name) => name.startsWith('upload-'));
  expect(checkpoints()).toHaveLength(1);

  const seen: string[] = [];
  const proxy = await startProxy(server.url, ({ url }) => seen.push(url) < 0);
  expect((await laptop.sync('--server', proxy)).uploaded).toEqual(['large']);
  expect(seen.filter((url) => url.endsWith('/finalize'))).toHaveLength(1);
  expect(seen).not.toContain('/upload/session');
  expect(checkpoints()).toEqual([]);
});
