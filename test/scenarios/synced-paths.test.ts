import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { newMachine, PASSWORD } from '../e2e/support/machine.ts';
import { expectFailure, serverForThisFile } from '../e2e/support/shared-server.ts';
import { converse } from '../e2e/support/terminal.ts';
import { machinesOn } from '../e2e/support/working-machine.ts';

const server = await serverForThisFile();
const machineWith = machinesOn(server);

/** `tree` is synced with the folder `label`, and the folder `default` also holds `others`. */
async function synced(tree, { label = 'work', others = [], flags = [] } = {}) {
  const machine = await machineWith(tree);
  await machine.json('sync', 'tree', '--folder', label, ...flags);
  await machine.store(...others);
  const folder = await machine.folder({ label });
  const inside =
    (directory) =>
    (...args) =>
      machine.start(args, { cwd: machine.at(directory) }).ended;
  const syncedPaths = async () => (await folder.list()).files.map((file) => file.path).sort();
  return { ...machine, folder, inside, syncedPaths };
}

test('a path that names something in the synced directory means that', async () => {
  const { inside, paths, syncedPaths } = await synced(
    { 'todo.txt': 'work', 'sub/a': 'a', 'sub/b': 'b' },
    { others: ['elsewhere'] },
  );
  expect((await inside('tree/sub')('cat', 'a', '../todo.txt')).stdout).toBe('awork');
  expect((await inside('tree/sub')('mv', 'a', 'c')).code).toBe(0);
  expect((await inside('tree/sub')('mv', 'b', '..')).code).toBe(0);
  expect((await inside('tree')('rm', 'todo.txt')).code).toBe(0);
  expect(await syncedPaths()).toEqual(['b', 'sub/c']);
  expect(await paths()).toEqual(['elsewhere']);
});

test('any other path, and one that begins with a slash, is in the default folder', async () => {
  const { inside } = await synced({ both: 'work' }, { others: ['both', 'elsewhere'] });
  expect((await inside('tree')('cat', 'elsewhere')).stdout).toBe('elsewhere');
  expect((await inside('tree')('cat', '/both')).stdout).toBe('both');
  expect((await inside('tree')('cat', 'both', '--folder', 'default')).stdout).toBe('both');
  expect((await inside('tree')('cat', 'both', '--folder', 'work')).stdout).toBe('work');
  expect((await inside('tree')('ls')).stdout).toContain('elsewhere');
});

test('a path that exists in both folders is refused, and both are named', async () => {
  const { inside, paths, syncedPaths, json } = await synced(
    { 'todo.txt': 'work', mine: '' },
    { others: ['todo.txt', 'theirs'] },
  );
  const both = 'todo.txt could be /todo.txt in folder "work", or /todo.txt in folder "default"';
  expectFailure(await inside('tree')('rm', 'todo.txt'), both);
  expectFailure(await inside('tree')('share', 'create', 'todo.txt'), both);
  expectFailure(await inside('tree')('put', 'mine', 'todo.txt'), both);
  expectFailure(await inside('tree')('mv', 'theirs', 'mine'), 'but theirs is /theirs in folder "default"');
  expect(await paths()).toEqual(['theirs', 'todo.txt']);
  expect(await syncedPaths()).toEqual(['mine', 'todo.txt']);
  expect(await json('share', 'list')).toEqual({ shares: [] });
});

test('in a subdirectory, a name that the top of the same folder has too is refused', async () => {
  const { inside } = await synced({ a: 'top', 'sub/a': 'inner' }, { label: 'default' });
  expectFailure(await inside('tree/sub')('rm', 'a'), 'could be /sub/a in folder "default", or /a in');
  expect((await inside('tree/sub')('cat', '/sub/a')).stdout).toBe('inner');
});

test('`restore .` in a subdirectory restores that alone, and a deleted file is found by its name', async () => {
  const { inside, at, json, syncedPaths } = await synced(
    { gone: '1', 'sub/gone': '2', 'sub/stays': '3', one: '4', two: '5' },
    { others: ['elsewhere'] },
  );
  for (const path of ['tree/gone', 'tree/sub/gone']) rmSync(at(path));
  await json('sync', 'tree');
  expect((await inside('tree/sub')('restore', '.')).code).toBe(0);
  expect(await syncedPaths()).toEqual(['one', 'sub/gone', 'sub/stays', 'two']);
  expect((await inside('tree')('restore', 'gone')).code).toBe(0);
  expect(await syncedPaths()).toContain('gone');
});

test('`rm --permanent` of a file in the trash here spares its namesake in the default folder', async () => {
  const { inside, at, json, paths } = await synced({ gone: '1', a: '2', b: '3' }, { others: ['gone'] });
  rmSync(at('tree/gone'));
  await json('sync', 'tree');
  const cure = 'pass `--folder work` for the first, or `--folder default` for the second';
  expectFailure(await inside('tree')('rm', '--permanent', 'gone'), cure);
  expect(await paths()).toEqual(['gone']);
});

test('in a directory whose name cannot be synced, `.` is not the whole default folder', async () => {
  const { inside, paths } = await synced({ 'a\\b/c': '' }, { others: ['elsewhere'] });
  expectFailure(await inside('tree/a\\b')('rm', '-r', '.'), 'cannot be synced');
  expect(await paths()).toEqual(['elsewhere']);
});

test('what is put into a directory that hides its names is hidden too', async () => {
  const { inside, folder } = await synced({ 'sub/a': 'a', b: 'b' }, { flags: ['--hide-names'] });
  expect((await inside('tree')('put', 'b', '--to', 'sub')).code).toBe(0);
  expect(await folder.find('sub/b')).toMatchObject({ namesHidden: true });
});

test('the password is asked for once', async () => {
  const { start, at } = await synced({ a: 'content' });
  const { stdout, stderr } = await converse(
    (options) => start(['cat', 'a'], { ...options, cwd: at('tree') }),
    [['Password of the key file', `${PASSWORD}\r`]],
  );
  expect(stdout, stderr).toBe('content');
});

test("a path in another account's synced directory is refused", async () => {
  const { at } = await synced({ a: 'a' });
  const other = newMachine(await server.newAccount());
  await (await other.folder()).upload('a', Buffer.from('kept'));
  expectFailure(await other.start(['rm', 'a'], { cwd: at('tree') }).ended, 'synced with another account');
});
