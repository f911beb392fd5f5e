import { readdirSync, writeFileSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { openDirectory } from '../../src/sync/index.ts';
import { PASSWORD } from './support/machine.ts';
import { runCli } from './support/processes.ts';
import { answerWith, startProxy } from './support/proxy.ts';
import { ADMIN_TOKEN } from './support/server.ts';
import { expectFailure, serverForThisFile } from './support/shared-server.ts';
import { converse } from './support/terminal.ts';
import { readTree } from './support/trees.ts';
import { machinesOn } from './support/working-machine.ts';

const server = await serverForThisFile();
const machineWith = machinesOn(server);

test('status needs no password, and does without what an older server lacks', async () => {
  const { start, store, folder, account } = await machineWith();
  await (await folder()).register();
  await store('one', 'three');
  const status = (...args: string[]) => start(['status', ...args], { env: { HCFS_PASSWORD: '' } }).ended;
  expect((await status()).stdout.split('\n')).toEqual([
    `Server   ${server.url}`,
    `Account  ${account.account}`,
    'Token    write access to every folder',
    'Key      needs its password',
    'Usage    8 B in 2 files, 1 folder',
    'Folder   "default": 8 B in 2 files',
    '',
  ]);
  const health = { ...(await (await fetch(`${server.url}/health`)).json()), capabilities: [] };
  const older = await startProxy(
    server.url,
    ({ url }, out) => url === '/health' && answerWith(out, 200, health),
  );
  expect(JSON.parse((await status('--json', '--server', older)).stdout)).toMatchObject({
    token: null,
    usage: { file_count: 2, total_bytes: 8 },
    pending: null,
  });
  expectFailure(await status('.'), '. is not synced');
});

test('sync shows bytes on a terminal, and status then tells what is pending while the lock is held', async () => {
  const { start, at, folder } = await machineWith({ 'inner/kept': 'kept' });
  const sync = await converse((options) => start(['sync', 'tree', '--folder', 'Work'], options), [], {
    env: { HCFS_PASSWORD: PASSWORD },
  });
  expect(sync.stderr).toMatch(/^\rUploading 0% {2}0 B of 4 B {2}0\/1 file\r[ -~\r]* \r$/);

  writeFileSync(at('tree/mine'), 'mine');
  await (await folder({ label: 'Work' })).upload('theirs', Buffer.from('theirs'));
  const { release } = await openDirectory(at('tree'), false);
  const before = readTree(at('tree'));
  const { code, stdout } = await start(['status'], { cwd: at('tree/inner') }).ended;
  expect(readTree(at('tree'))).toEqual(before);
  release();
  expect(stdout).toMatch(
    /Folder +"Work": 10 B in 2 files\n.*\n\ndownload +theirs\nupload +mine\n2 changes pending/,
  );
  expect(code).toBe(0);
});

test('check names each damaged, missing and unreadable file, goes on, and writes nothing', async () => {
  const { run, store, folder, directory } = await machineWith();
  const [, damaged, missing, deleted] = await store('d/sound', 'damaged', 'missing', 'deleted');
  await (await folder()).uploadPlain('plain', Buffer.from('plain'));
  const library = await folder();
  const proxy = await startProxy(server.url, ({ url = '' }, outgoing) => {
    const refuse = (status: number, error: string) =>
      answerWith(outgoing, status, { Error: { error, message: 'It is not there.' } });
    if (!url.startsWith('/download')) return false;
    if (url.includes(missing.pathHash)) return refuse(500, 'storage_inconsistency');
    if (url.includes(deleted.pathHash))
      return !!library.remove([deleted]).then(() => refuse(404, 'not_found'));
    if (!url.includes(damaged.pathHash)) return false;
    return !!outgoing.writeHead(200, { 'X-Revision-Id': damaged.revisionId }).end(Buffer.alloc(60));
  });
  const before = readdirSync(directory, { recursive: true });
  const outcome = await run('check', '--server', proxy);
  expectFailure(outcome, 'damaged and 2 other files failed the check');
  expect(outcome.stdout.split('\n').map((line) => line.split(':')[0])).toEqual([
    'skipped deleted',
    'damaged damaged',
    'missing missing',
    'unreadable plain',
    '1 file verified (7 B), 3 failed',
    '',
  ]);
  expect(await run('check', '--plain', '--json')).toMatchObject({
    code: 0,
    stdout: '{"verified":4,"bytes":26,"gone":[],"failed":[]}\n',
  });
  expect(readdirSync(directory, { recursive: true })).toEqual(before);
});

test('check finds the one damaged file of a batch', async () => {
  const { run, store } = await machineWith();
  await store(...'abcdefghijkl');
  const proxy = await startProxy(server.url, (incoming, outgoing) => {
    if (!incoming.url?.startsWith('/download_batch')) return false;
    void buffer(incoming).then(async (body) => {
      const headers = {
        Authorization: `${incoming.headers.authorization}`,
        'Content-Type': 'application/json',
      };
      const answer = await fetch(`${server.url}${incoming.url}`, { method: 'POST', headers, body });
      const bytes = new Uint8Array(await answer.arrayBuffer());
      bytes[bytes.length - 1] ^= 1;
      outgoing.end(bytes);
    });
    return true;
  });
  const outcome = await run('check', '--server', proxy);
  expectFailure(outcome, 'failed the check');
  expect(outcome.stdout).toMatch(/^damaged [a-l]: .*\n11 files verified \(11 B\), 1 failed\n$/);
});

test('mkdir makes all its directories or none, and cat prints all its files or none', async () => {
  const { run, json, store, folder } = await machineWith();
  await store('d/one', 'two');
  expectFailure(await run('mkdir', 'fine', 'two/below'), 'two is a file');
  expect(await json('mkdir', '-p', '/e\u0301/deep/', 'd')).toEqual({
    folder: 'default',
    made: ['\u00e9/deep'],
    existing: ['d'],
  });
  expect(await (await folder()).listDirectories()).toEqual(['\u00e9/deep']);

  expect((await run('cat', 'two', './d/one')).stdout).toBe('twod/one');
  const refused = await run('cat', 'two', 'd');
  expectFailure(refused, 'd is a directory');
  expect(refused.stdout).toBe('');
});

test('mv, rm and undo count empty directories where they change no file', async () => {
  const { run, json } = await machineWith();
  await json('mkdir', 'a');
  expect((await run('mv', 'a', 'b')).stdout).toBe('1 empty directory moved to b in folder "default"\n');
  expect((await run('rm', 'b')).stdout).toBe('1 empty directory deleted in folder "default"\n');
  expect((await run('undo')).stdout).toMatch(/\n1 empty directory restored in folder "default"\n$/);
});

test('admin quota says so where a server cannot show one', async () => {
  const older = await startProxy(server.url, (_, outgoing) =>
    answerWith(outgoing, 405, { Error: { error: 'method_not_allowed', message: 'It takes PUT.' } }),
  );
  const env = { HCFS_SERVER: older, ADMIN_TOKEN };
  expectFailure(await runCli(['admin', 'quota', '5Alice'], { env }), 'until it is upgraded');
});
