import { execFileSync, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { DatabaseSync } from 'node:sqlite';
import { expect, onTestFinished, test } from 'vitest';
import { PASSWORD } from '../e2e/support/machine.ts';
import { cliWords, startProgram } from '../e2e/support/processes.ts';
import { expectFailure, serverForThisFile } from '../e2e/support/shared-server.ts';
import { machinesOn } from '../e2e/support/working-machine.ts';

const machineWith = machinesOn(await serverForThisFile());

/** Runs a line of the shell, in which `hcfs` is the command line. */
function shell({ directory, configDirectory }: Awaited<ReturnType<typeof machineWith>>, line: string) {
  const env = { HCFS_CONFIG_DIR: configDirectory, HCFS_PASSWORD: PASSWORD };
  const script = `node=$0 cli=$1; hcfs() { "$node" "$cli" "$@"; }; ${line}`;
  return startProgram(['sh', '-c', script, ...cliWords()], { cwd: directory, env }).ended;
}

const hasLoopDevices = process.getuid?.() === 0 && spawnSync('losetup', ['--find']).status === 0;

test.runIf(hasLoopDevices)('a block device is read and written', async () => {
  const machine = await machineWith();
  const content = randomBytes(512 * 1024);
  fs.writeFileSync(machine.at('image'), content);
  const device = execFileSync('losetup', ['--find', '--show', machine.at('image')])
    .toString()
    .trim();
  onTestFinished(() => void execFileSync('losetup', ['--detach', device]));

  for (const line of [`hcfs put - disk.img --json < ${device}`, `hcfs put ${device} named.img --json`]) {
    expect(JSON.parse((await shell(machine, line)).stdout)).toMatchObject({ bytes: content.length });
  }
  fs.writeFileSync(device, Buffer.alloc(content.length));
  expect((await shell(machine, `hcfs get disk.img - > ${device}`)).code).toBe(0);
  expect(fs.readFileSync(device).equals(content)).toBe(true);
  expectFailure(await shell(machine, `hcfs cat disk.img named.img > ${device}`), 'ENOSPC');
});

test('a directory as standard input is an error', async () => {
  const machine = await machineWith({ file: 'F' });
  expectFailure(await shell(machine, 'hcfs put - x < tree'), 'standard input is a directory');
  expect(await machine.paths()).toEqual([]);
});

test.runIf(fs.existsSync('/dev/full'))('output that cannot be written is an error of one line', async () => {
  const machine = await machineWith();
  await machine.store('x');
  expectFailure(await shell(machine, 'hcfs get x - > /dev/full'), 'ENOSPC');
});

test('empty input that replaces content is stored, with a command that brings the content back', async () => {
  const machine = await machineWith({ empty: '' });
  const put = (line: string) => shell(machine, `${line} "it's.sql" --folder 'my work'`);
  expect((await put('false | hcfs put -')).stderr).toBe('');
  expect((await put('printf rows | hcfs put -')).stderr).toBe('');
  for (const line of ['false | hcfs put -', 'hcfs put tree/empty']) {
    const { code, stdout, stderr } = await put(line);
    expect([code, stdout]).toEqual([0, expect.stringContaining('1 replaced')]);
    expect(stderr).toMatch(/^warning: .*`hcfs-edge restore .*`\n$/);
    await shell(machine, `hcfs ${/`hcfs-edge (.*)`/.exec(stderr)[1]} --yes`);
    expect((await put('hcfs cat')).stdout).toBe('rows');
  }
});

test('put warns of ignore lines and of --exclude patterns that match nothing as typed', async () => {
  const { run, json } = await machineWith({ '.hcfsignore': 'ok\n./sub/a.env', 'sub/a.env': '', 'sub/b': '' });
  const { code, stderr } = await run('put', 'tree/sub', '--exclude', './b');
  expect([code, ...stderr.trim().split('\n').sort()]).toEqual([
    0,
    expect.stringMatching(/^warning: --exclude: .*\.\/b.*write: \/b$/),
    expect.stringMatching(/^warning: .*tree\/\.hcfsignore: line 2 .*write: \/sub\/a.env$/),
  ]);
  expect(await json('put', 'tree', '--no-ignore')).toMatchObject({ warnings: [] });
  expect(await json('put', 'tree/sub/a.env', 'tree/sub/b', '--to', 'x', '--exclude', ' b')).toMatchObject({
    warnings: [{ path: '--exclude' }],
  });
});

test('get keeps holes, and warns when it replaces one name of a hard link', async () => {
  const { at, run, folder } = await machineWith({ image: 'old' });
  await (await folder()).upload('image', Buffer.alloc(2 ** 21));
  fs.linkSync(at('tree/image'), at('other'));
  expect((await run('get', 'image', 'tree')).stderr).toMatch(/^warning: image: .*hard link/);
  expect(fs.statSync(at('tree/image'))).toMatchObject({ size: 2 ** 21, blocks: 0 });
});

test('put, get, sync and status leave an open SQLite database alone, and say so', async () => {
  const { at, run, json, paths } = await machineWith({ other: 'O' });
  const database = new DatabaseSync(at('tree/app.db'));
  database.exec('PRAGMA journal_mode = WAL; CREATE TABLE notes (text)');
  for (const local of ['tree', 'tree/app.db']) expectFailure(await run('put', local, '/'), 'database in use');
  expect(await paths()).toEqual(['other']);

  const pass = await run('sync', 'tree');
  expect(pass.stderr).toContain('skipped app.db: it is a SQLite database in use');
  for (const { stdout } of [pass, await run('status', 'tree')]) {
    expect(stdout.trim().split('\n').at(-1)).toContain('1 database in use');
  }

  await json('put', 'tree', 'raw', '--no-ignore');
  expect(await json('get', 'raw', 'copy')).toMatchObject({
    downloaded: 2,
    skipped: [{ path: 'raw/app.db-shm' }, { path: 'raw/app.db-wal' }],
  });
  expect(await json('get', 'raw/app.db-wal', 'copy')).toMatchObject({ downloaded: 1 });
  for (const name of ['app.db', 'app.db-wal']) {
    expectFailure(await run('get', 'other', `tree/${name}`), 'database in use');
  }
  database.close();
});
