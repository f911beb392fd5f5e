import { once } from 'node:events';
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { PASSWORD } from '../e2e/support/machine.ts';
import { expectFailure, serverForThisFile } from '../e2e/support/shared-server.ts';
import { readTree, writeTree } from '../e2e/support/trees.ts';
import { machinesOn } from '../e2e/support/working-machine.ts';

const machineWith = machinesOn(await serverForThisFile());

const CONFIG = '.config/hcfs-edge';
const DATA = '.local/share/hcfs-edge';

/** A machine whose home directory is `tree`, with its config directory at `config` in it. */
async function home(config = CONFIG, env: Record<string, string> = {}) {
  const machine = await machineWith({ notes: 'N', '.config/other': 'O', [`${DATA}/v3/d1`]: 'rows' });
  const root = machine.at('tree');
  fs.cpSync(machine.configDirectory, `${root}/${config}`, { recursive: true });
  const settings = { HOME: root, XDG_CONFIG_HOME: '', XDG_DATA_HOME: '', HCFS_CONFIG_DIR: '', ...env };
  const run = (...args: string[]) => machine.start(args, { env: settings }).ended;
  const json = async (...args: string[]) => JSON.parse((await run(...args, '--json')).stdout);
  return { ...machine, root, run, json };
}

const pathsOf = (items: { path: string }[]) => items.map(({ path }) => path).sort();

test('a synced home directory keeps its config and data to itself, and says so once', async () => {
  const { root, json, paths } = await home();
  writeTree(root, { '.hcfsignore': `!${CONFIG}\n!${CONFIG}/**` });
  expect(pathsOf((await json('sync', 'tree')).warnings)).toEqual([CONFIG, DATA]);
  writeTree(root, { more: 'M' });
  expect(await json('sync', 'tree')).toMatchObject({ uploaded: ['more'], warnings: [], skipped: [] });
  expect(await paths()).toEqual(['.config/other', '.hcfsignore', 'more', 'notes']);
});

test('a stored config directory is neither fetched nor deleted', async () => {
  const { root, json, store, paths } = await home();
  const stored = [`${CONFIG}/key.json`, `${CONFIG}/planted`, `${DATA}/v3/d1`];
  await store(...stored);
  const key = fs.readFileSync(`${root}/${CONFIG}/key.json`, 'utf8');
  const pass = await json('sync', 'tree');
  expect(pass).toMatchObject({ downloaded: [], conflicts: [], failed: [] });
  expect(pass.warnings[0]).toEqual({ path: CONFIG, reason: expect.stringContaining('server has a copy') });
  expect(pathsOf((await json('get', '/', 'tree')).skipped)).toEqual([CONFIG, DATA]);
  expect(fs.readFileSync(`${root}/${CONFIG}/key.json`, 'utf8')).toBe(key);
  expect(fs.existsSync(`${root}/${CONFIG}/planted`)).toBe(false);
  expect(await paths()).toEqual(expect.arrayContaining(stored));
});

test('a directory that another machine renames does not take the config directory along', async () => {
  const { root, json, paths } = await home();
  await json('sync', 'tree');
  await json('mv', '.config', 'settings');
  expect(await json('sync', 'tree')).toMatchObject({ uploaded: [], failed: [] });
  expect(fs.existsSync(`${root}/${CONFIG}/key.json`)).toBe(true);
  expect(await paths()).toEqual(['notes', 'settings/other']);
});

test('put leaves them out through links and with --no-ignore, and the standard ones when another is in use', async () => {
  const env = { HCFS_CONFIG_DIR: 'link', HCFS_PASSWORD: '', HCFS_PASSWORD_FILE: '~/secret' };
  const { root, at, run, json, paths } = await home('dotfiles/hcfs', env);
  fs.symlinkSync(`${root}/dotfiles/hcfs`, at('link'));
  fs.symlinkSync(root, at('home'));
  fs.renameSync(at('link/key.json'), `${root}/dotfiles/key`);
  fs.symlinkSync(`${root}/dotfiles/key`, at('link/key.json'));
  writeTree(root, { secret: PASSWORD, [`${CONFIG}/key.json`]: 'of another account' });
  const { skipped } = await json('put', 'home', '/', '--no-ignore');
  expect(pathsOf(skipped)).toEqual([CONFIG, DATA, 'dotfiles/hcfs', 'dotfiles/key', 'secret']);
  for (const named of ['link/key.json', `home/${CONFIG}`])
    expectFailure(await run('put', named), 'hcfs-edge');
  expect(await paths()).toEqual(['.config/other', 'notes']);
});

test('get refuses them as its destination, also where they do not exist yet', async () => {
  const { root, at, run, store } = await home();
  await store('key.json', 'd/key.json');
  fs.symlinkSync(`${root}/${CONFIG}`, at('link'));
  fs.rmSync(`${root}/.local`, { recursive: true });
  const before = readTree(root);
  expectFailure(await run('get', 'key.json', 'link/key.json'), 'hcfs-edge');
  expectFailure(await run('get', 'd', `tree/${DATA}/v3`), 'hcfs-edge');
  expectFailure(await run('sync', 'link'), 'hcfs-edge');
  expect(readTree(root)).toEqual(before);
});

test("a directory that --config-dir names can also hold the user's files", async () => {
  const { run, paths, store } = await home('.');
  await store('key.json');
  const inTree = (...args: string[]) => run(...args, '--config-dir', 'tree');
  expect((await inTree('put', 'tree/notes')).code).toBe(0);
  expect((await inTree('get', 'notes', 'tree/copy')).code).toBe(0);
  expectFailure(await inTree('get', 'key.json', 'tree'), 'hcfs-edge');
  expect((await inTree('put', 'tree', 'all')).code).toBe(0);
  expect((await paths()).filter((path) => path.startsWith('all/'))).toEqual([
    'all/.config/other',
    'all/copy',
    'all/notes',
  ]);
});

test('a data directory that serve was given is left out by later commands', async () => {
  const { start, json, paths } = await machineWith({ notes: 'N' });
  const { child, ended } = start(['serve', '--port', '0', '--data', 'tree/server']);
  await Promise.race([once(child.stdout, 'data'), ended]);
  child.kill();
  await ended;
  expect(await json('put', 'tree', '/')).toMatchObject({ skipped: [{ path: 'server' }] });
  expect(await paths()).toEqual(['notes']);
});
