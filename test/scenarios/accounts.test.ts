import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { type ClientOptions, createClient, generateRecoveryPhrase } from '../../src/client/index.ts';
import { MiB } from '../../src/protocol/limits.ts';
import { newMachine, PHRASE } from '../e2e/support/machine.ts';
import { cliWords } from '../e2e/support/processes.ts';
import { startProxy } from '../e2e/support/proxy.ts';
import { expectFailure, serverForThisFile } from '../e2e/support/shared-server.ts';
import { machinesOn } from '../e2e/support/working-machine.ts';

const server = await serverForThisFile();
const machineWith = machinesOn(server);
type Machine = Awaited<ReturnType<typeof machineWith>>;

const reserved = async ({ account }: ClientOptions) => (await server.admin.usage(account)).reserved_bytes;
const withoutKey = (machine: Machine) => rmSync(join(machine.configDirectory, 'key.json'));

describe('open uploads', () => {
  test('Ctrl+C in `put -` ends its upload', async () => {
    const machine = await machineWith();
    const running = machine.start(['put', '-', 'a'], { keepsInputOpen: true });
    running.child.stdin.write(Buffer.alloc(33 * MiB));
    await vi.waitFor(async () => expect(await reserved(machine.account)).toBeGreaterThan(0), 60_000);
    running.child.kill('SIGINT');
    expect(await running.ended).toMatchObject({ code: 130, stdout: '', stderr: '' });
    expect([await reserved(machine.account), await machine.paths()]).toEqual([0, []]);
  });

  test('an account that they fill says so, and the owner can cancel them', async () => {
    const machine = await machineWith({ a: 'x'.repeat(2000) });
    await server.admin.setQuota(machine.account.account, 21 * 1024);
    const { hash } = await machine.folder();
    const stream = { folder_hash: hash, path_hash: 'a'.repeat(64), chunk_size: 1024 };
    await createClient(machine.account).openStream({ ...stream, ciphertext_size: 20 * 1024 });

    const refused = await machine.run('put', 'tree');
    expectFailure(refused, '20.0 KiB in unfinished uploads (`hcfs-edge upload cancel --all`)');
    expect(refused.stderr).not.toContain('rm');
    const { stdout } = await machine.run('status');
    expect(stdout).toMatch(/Quota +21\.0 KiB, of which 1\.0 KiB is free/);
    expect(stdout).toMatch(/Uploads +1 unfinished, holding 20\.0 KiB/);
    const { uploads } = await machine.json<{ uploads: { id: string }[] }>('upload', 'list');
    expectFailure(await machine.run('upload', 'cancel', 'nothing'), 'no unfinished upload');
    expect(await machine.json('upload', 'cancel', uploads[0].id)).toMatchObject({ freed_bytes: 20 * 1024 });
    expect(await machine.json('put', 'tree')).toMatchObject({ uploaded: 1 });
  });
});

test('an account that links fill says so, to put and to sync', async () => {
  const machine = await machineWith({ a: 'x'.repeat(2000) });
  await (await machine.folder()).upload('shared', Buffer.alloc(20 * 1024));
  await machine.json('share', 'create', 'shared');
  await machine.json('rm', 'shared');
  await server.admin.setQuota(machine.account.account, 21 * 1024);
  expect((await machine.run('status')).stdout).toMatch(/Links +20\.0 KiB/);
  for (const command of ['put', 'sync'])
    expectFailure(await machine.run(command, 'tree'), '20.0 KiB in links (`hcfs-edge share revoke`)');

  // No deletion makes room in an account that is frozen.
  await server.admin.setQuota(machine.account.account, 0);
  expectFailure(await machine.run('put', 'tree'), '0 B of 0 B is free, so raise the quota');
});

test('the trash counts in the check of the phrase by init, put and sync', async () => {
  const owner = await machineWith({ new: 'new' });
  const folder = await owner.folder({ label: 'work' });
  await folder.register();
  await folder.remove([await folder.upload('a', Buffer.from('a'))]);
  const phrase = generateRecoveryPhrase();
  const stranger = newMachine(owner.account, phrase);
  for (const command of ['put', 'sync'])
    expectFailure(
      await stranger.run(command, owner.at('tree'), '--folder', 'work'),
      'opens with this recovery',
    );

  withoutKey(owner);
  const restore = (input: string) => owner.start(['init', '--restore'], { input }).ended;
  expectFailure(await owner.run('init'), 'already has encrypted files in folder "work"');
  expectFailure(await restore(phrase), 'opens none');
  await (await stranger.folder({ label: 'work' })).upload('b', Buffer.from('b'));
  expect((await restore(PHRASE)).code).toBe(0);
  await owner.run('sync', 'tree', '--folder', 'work');
  expect((await folder.list()).files).toMatchObject([{ path: 'new' }]);
});

describe('a folder that is removed meanwhile', () => {
  /** Runs a command, and removes the folder just before the first request to `route` arrives. */
  async function runRemoving(machine: Machine, route: string, ...args: string[]) {
    let isRemoved = false;
    const env = { ...process.env, HCFS_CONFIG_DIR: machine.configDirectory };
    const proxy = await startProxy(server.url, ({ url }) => {
      const [node, cli] = cliWords();
      if (!isRemoved && url.startsWith(route)) {
        execFileSync(node, [cli, 'folder', 'remove', '--yes'], { env });
        isRemoved = true;
      }
      return false;
    });
    return machine.run(...args, '--server', proxy);
  }

  test('fails a put, whose remains can be listed and removed', async () => {
    const machine = await machineWith({ a: 'a' });
    const outcome = await runRemoving(machine, '/upload', 'put', 'tree');
    expectFailure(outcome, 'the folder "default" was removed');
    expect(outcome.stdout).toBe('');
    expect((await machine.run('folder', 'list')).stdout).toMatch(/1 file .*\(not registered\)/);
    expect(await machine.json('folder', 'remove', '--yes')).toMatchObject({ files_deleted: 1 });
    expect((await server.admin.usage(machine.account.account)).stored_bytes).toBe(0);
  });

  test.each([
    [['check'], 'the folder "default" was removed'],
    [['get', '/', 'out'], 'there is no folder "default"'],
  ])('fails %s', async (args, reason) => {
    const machine = await machineWith();
    await (await machine.folder()).register();
    await machine.store('a');
    expectFailure(await runRemoving(machine, '/download', ...args), reason);
  });

  test('fails a sync', async () => {
    const machine = await machineWith({ a: 'a' });
    expectFailure(await runRemoving(machine, '/upload', 'sync', 'tree'), 'is gone from the server');
  });
});

test('a folder whose label is unknown and the plain folder can be removed', async () => {
  const machine = await machineWith();
  const folder = await machine.folder({ label: 'forgotten' });
  await folder.upload('a', Buffer.from('a'));
  await createClient(machine.account).uploadPlain({ file_name: 'b', file: new Blob(['b']) });
  const { stdout } = await machine.run('folder', 'list');
  expect(stdout).toContain(folder.hash);
  for (const hash of [folder.hash, 'plain'])
    expect(await machine.json('folder', 'remove', '--hash', hash, '--yes')).toMatchObject({
      files_deleted: 1,
    });
  expect(await machine.json('status')).toMatchObject({ usage: { file_count: 0 } });
});

test('put --plain needs no key, and never replaces an encrypted file', async () => {
  const machine = await machineWith({ a: 'a', b: 'b' });
  await machine.store('secret');
  withoutKey(machine);
  expect(await machine.json('put', '--plain', 'tree')).toMatchObject({ uploaded: 2, folder: 'default' });
  expect(await machine.json('put', '--plain', 'tree')).toMatchObject({ unchanged: 2 });
  expectFailure(await machine.run('put', '--plain', 'tree/a', 'secret'), 'an encrypted file is there');
});

test('a token for one folder that is used on another names its own', async () => {
  const machine = await machineWith({ a: 'a' });
  const work = await machine.folder({ label: 'work' });
  await work.register();
  const grant = { ss58_address: machine.account.account, folder_hash: work.hash };
  const { token } = await server.admin.createToken(grant);
  for (const args of [['ls'], ['put', 'tree'], ['sync', 'tree']])
    expectFailure(await machine.run(...args, '--token', token), 'only the folder "work", so pass --folder');
  expect((await machine.run('status', '--token', token)).stdout).toMatch(
    /access to the folder "work".*"default": this token does not reach it/s,
  );
});

test('a second account in one config directory is told to use another', async () => {
  const machine = await machineWith({ a: 'a' });
  const second = await server.newAccount();
  await (await newMachine(second, generateRecoveryPhrase()).folder()).upload('b', Buffer.from('b'));
  const both = ['--account', second.account, '--token', second.token];
  for (const args of [
    ['init', ...both],
    ['put', 'tree', ...both],
    ['cat', 'b', ...both],
    ['ls', ...both.slice(0, 2)],
    ['ls', ...both.slice(2)],
  ]) {
    const outcome = await machine.run(...args);
    expectFailure(outcome, `is set up for the account ${machine.account.account}`);
    expect(outcome.stderr).toContain('--config-dir');
    expect(outcome.stderr).not.toContain('aside');
  }
});
