import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { createClient, generateRecoveryPhrase } from '../../src/client/index.ts';
import { MiB } from '../../src/protocol/limits.ts';
import { newMachine } from './support/machine.ts';
import { temporaryDirectory } from './support/processes.ts';
import { startProxy } from './support/proxy.ts';
import { expectFailure, serverForThisFile } from './support/shared-server.ts';
import { readTree, writeTree } from './support/trees.ts';
import { machinesOn } from './support/working-machine.ts';

const server = await serverForThisFile();

const machineWith = machinesOn(server);

test('put and get skip what is unchanged, and see an edit that keeps the size', async () => {
  const { json, at } = await machineWith({ same: 'same', edited: 'old' });
  expect(await json('put', 'tree')).toMatchObject({ uploaded: 2, unchanged: 0, bytes: 7 });
  writeTree(at('tree'), { edited: 'new' });
  expect(await json('put', 'tree')).toMatchObject({ uploaded: 1, unchanged: 1, bytes: 3 });

  writeTree(at('tree'), { edited: 'bad' });
  expect(await json('get', 'tree', 'tree')).toMatchObject({ downloaded: 1, unchanged: 1 });
  expect(readTree(at('tree'))).toEqual({ same: 'same', edited: 'new' });
});

test('a single file goes into a directory, or takes the name given', async () => {
  const { json, at, store, paths } = await machineWith({ 'a.txt': 'A' });
  await store('docs/other');
  await json('put', 'tree/a.txt', 'docs');
  await json('mv', 'docs/a.txt', 'new/');
  expect(await paths()).toEqual(['docs/other', 'new/a.txt']);
  await json('get', 'new/a.txt', 'out/');
  await json('get', '/new/a.txt', 'out/b.txt');
  expect(readTree(at('out'))).toEqual({ 'a.txt': 'A', 'b.txt': 'A' });
});

test('a put that stores only some files says so in one line, and fails', async () => {
  const { run, store, paths } = await machineWith({ good: '', 'bad\\name': '', 'file/inside': '' });
  await store('tree/file');
  const outcome = await run('put', 'tree');
  expectFailure(outcome, '2 paths failed');
  expect(outcome.stdout).toContain('failed tree/file/inside: on the server, tree/file is a file');
  expect(await paths()).toEqual(['tree/file', 'tree/good']);
});

test('get writes through no link, and brings the rest', async () => {
  const { run, at, store } = await machineWith({ 'keep/': '' });
  const outside = temporaryDirectory();
  writeTree(outside, { victim: 'untouched' });
  await store('linked/victim', 'file', 'fine');
  symlinkSync(outside, at('tree/linked'));
  symlinkSync(join(outside, 'victim'), at('tree/file'));
  expectFailure(await run('get', '/', 'tree'), 'is a symbolic link');
  expect(readTree(outside)).toEqual({ victim: 'untouched' });
  expect(readFileSync(at('tree/fine'), 'utf8')).toBe('fine');
});

test('put and get leave the state of a synced directory where it is', async () => {
  const { json, at, store, paths } = await machineWith({ '.hcfs/state.json': 'mine', file: '' });
  expect(await json('put', 'tree', '/')).toMatchObject({ skipped: [{ path: '.hcfs' }] });
  expect(await paths()).toEqual(['file']);
  await store('.hcfs/state.json');
  expect(await json('get', '/', 'tree')).toMatchObject({ skipped: [{ path: '.hcfs/state.json' }] });
  expect(readFileSync(at('tree/.hcfs/state.json'), 'utf8')).toBe('mine');
});

test('get fails on a folder that does not exist, rather than fetch nothing', async () => {
  const { run } = await machineWith();
  expectFailure(await run('get', '/', 'copy', '--folder', 'phtos'), 'there is no folder "phtos"');
});

test('a plain file is stored and fetched only with --plain', async () => {
  const { run, json, at } = await machineWith({ 'a.txt': 'plain' });
  await json('put', 'tree', '--plain');
  expectFailure(await run('get', 'tree', 'out'), 'pass --plain');
  expect(readTree(at('out'))).toEqual({});
  await json('get', 'tree', 'out', '--plain');
  expect(readTree(at('out'))).toEqual({ 'a.txt': 'plain' });
});

test('--hide-names leaves the server no name, while ls and search still have them', async () => {
  const { json, run, account, store, folder } = await machineWith({
    'a/Größe.md': 'new',
    old: 'tree/old',
    'empty/': '',
  });
  await store('tree/old');
  expect(await json('put', 'tree', '--hide-names')).toMatchObject({
    uploaded: 1,
    skipped: [{ path: 'tree/empty' }],
  });
  const [client, { hash }] = [createClient(account), await folder()];
  const hidden = { file_name: null, relative_path: null };
  expect((await client.getState(hash)).files).toMatchObject([hidden, hidden]);
  expect((await client.listFolderEntries(hash)).relative_paths).toEqual([]);

  expect((await run('ls', 'tree')).stdout).toMatch(/^3 B {2}1 file +tree\/a\/\n8 B {2}\S+Z {2}tree\/old\n$/);
  const found = await json('search', 'GRÖSSE', '--type', '.md', '--max-size', '1kB');
  expect(found.files).toMatchObject([{ path: 'tree/a/Größe.md', size_bytes: 3 }]);
});

test('a large put that is killed resumes with the chunk that is missing', async () => {
  const { account, start, json, at, configDirectory, folder } = await machineWith({ big: '' });
  const content = randomBytes(9 * MiB);
  writeFileSync(at('tree/big'), content);
  let stalling = true;
  const chunks: string[] = [];
  const proxy = await startProxy(server.url, ({ url = '' }) => {
    if (url.includes('/chunk/')) chunks.push(url);
    return stalling && url.endsWith('/chunk/1');
  });

  const first = start(['put', 'tree/big', '--server', proxy]);
  const received = async () =>
    (await createClient(account).sessionStatus(chunks[0].split('/')[3])).chunks_received;
  await vi.waitFor(async () => expect(await received()).toEqual([0]), { timeout: 100_000, interval: 100 });
  first.child.kill('SIGKILL');
  await first.ended;

  stalling = false;
  const before = chunks.length;
  await json('put', 'tree/big', '--server', proxy);
  expect(chunks.slice(before)).toEqual([chunks[0].replace(/\d$/, '1')]);
  const library = await folder();
  const pieces = await Array.fromAsync(library.download((await library.list()).files[0]));
  expect(Buffer.concat(pieces).equals(content)).toBe(true);
  expect(readdirSync(join(configDirectory, 'uploads'))).toEqual([]);
});

test('an interrupted get fails, and leaves no part of a file', async () => {
  const { start, at, store } = await machineWith({ file: 'old' });
  await store('file');
  const asked = Promise.withResolvers();
  const proxy = await startProxy(server.url, ({ url = '' }) => {
    if (url.startsWith('/download/')) asked.resolve(url);
    return url.startsWith('/download/');
  });
  const { child, ended } = start(['get', 'file', 'tree', '--server', proxy]);
  await asked.promise;
  child.kill('SIGINT');
  expect((await ended).code).toBe(130);
  expect(readTree(at('tree'))).toEqual({ file: 'old' });
});

test('mv sends a directory as one request and no content, or nothing at all', async () => {
  const { run, json, store, paths, folder } = await machineWith();
  await store('a/1', 'a/sub/2', 'taken/1');
  await (await folder()).addDirectories(['a/empty']);
  expectFailure(await run('mv', 'a', 'taken'), 'nothing was moved');

  const writes: string[] = [];
  const proxy = await startProxy(server.url, ({ method, url = '' }) => {
    if (method !== 'GET' || url.startsWith('/download')) writes.push(url);
    return false;
  });
  expect(await json('mv', 'a', 'b', '--server', proxy)).toMatchObject({ moved: 2, batches: 1 });
  expect(writes).toEqual(['/rename_files', '/register_folder_entries', '/unregister_folder_entries']);
  expect(await paths()).toEqual(['b/1', 'b/sub/2', 'taken/1']);
  expect(await (await folder()).listDirectories()).toEqual(['b/empty']);
  expect((await json('history', 'b/1')).changes).toMatchObject([{ kind: 'renamed' }, { kind: 'created' }]);
});

test('rename shows its plan and collisions first, and applies a swap as one batch', async () => {
  const { run, json, store, paths, folder } = await machineWith();
  const [first] = await store('1-2.txt', '2-1.txt', 'other');
  const swap = ['rename', '--match', '(\\d)\\-(?<b>\\d)', '--to', '$<b>-$1'];
  const { stdout } = await run(...swap, '--dry-run');
  expect(stdout).toBe(
    '1-2.txt -> 2-1.txt\n2-1.txt -> 1-2.txt\n2 files would be renamed in folder "default"\n',
  );

  const collided = await run('rename', '--match', '^.*\\.', '--to', 'x.');
  expectFailure(collided, 'nothing was renamed');
  expect(collided.stdout).toContain('collision 1-2.txt: 2 files would become x.txt');
  expectFailure(await run('rename', '--match', '(\\d)', '--to', '$2'), '$2, which is no group');
  expect(await (await folder()).find('1-2.txt')).toMatchObject(first);

  expect(await json(...swap)).toMatchObject({ renamed: 2 });
  expect(await paths()).toEqual(['1-2.txt', '2-1.txt', 'other']);
  expect((await (await folder()).find('2-1.txt'))?.saltedHash).toBe(first.saltedHash);
});

test('rm deletes a file, and a directory only with --recursive', async () => {
  const { run, json, store, paths } = await machineWith();
  await store('a/1', 'a/2', 'ab', 'b');
  expectFailure(await run('rm', 'a'), 'pass --recursive');
  expect(await json('rm', 'b')).toMatchObject({ deleted: 1 });
  expect(await json('rm', '-r', 'a')).toMatchObject({ deleted: 2 });
  expect(await paths()).toEqual(['ab']);
});

test('put adds nothing to a folder that was filled with another recovery phrase', async () => {
  const { account, store, at, folder } = await machineWith({ file: 'F' });
  await store('first');
  const stranger = newMachine(account, generateRecoveryPhrase());
  expectFailure(await stranger.run('put', at('tree')), 'opens with this recovery phrase');
  expect((await (await folder()).list()).unreadable).toEqual([]);
});

test('an empty local path is refused, and not taken for the current directory', async () => {
  const { run } = await machineWith();
  for (const command of [['put'], ['get', '/'], ['sync', '--dry-run']]) {
    expectFailure(await run(...command, ''), 'Give a path');
  }
});
