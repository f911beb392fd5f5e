import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { assertNothingEncrypted, assertPhraseFits } from '../../src/cli/remote/phrase-check.ts';
import { createClient, generateRecoveryPhrase } from '../../src/client/index.ts';
import { labelsToCheck } from '../../src/client/internal.ts';
import { newMachine, PHRASE } from './support/machine.ts';
import { runCli, temporaryDirectory } from './support/processes.ts';
import { startProxy } from './support/proxy.ts';
import { ADMIN_TOKEN } from './support/server.ts';
import { expectFailure, serverForThisFile } from './support/shared-server.ts';
import { onTerminal } from './support/terminal.ts';

const server = await serverForThisFile();
const content = Buffer.from('abc');

/** An account whose only file has a hidden name, in the folder "Photos". */
async function filledAccount() {
  const account = await server.newAccount();
  const machine = newMachine(account);
  const photos = await machine.folder({ label: 'Photos', hideNames: true });
  await photos.register();
  await photos.upload('a.jpg', content);
  return { account, machine, photos };
}

test('init writes no key that would not open the files, unless it is forced to', async () => {
  const { account, token } = (await filledAccount()).account;
  const config = temporaryDirectory();
  const env = {
    HCFS_SERVER: server.url,
    HCFS_ACCOUNT: account,
    HCFS_TOKEN: `Bearer "${token}"`,
    HCFS_CONFIG_DIR: config,
    HCFS_PASSWORD: 'p',
  };
  const init = (...flags: string[]) => runCli(['init', ...flags], { env, input: generateRecoveryPhrase() });
  expectFailure(
    await init(),
    'in folder "Photos", which a new recovery phrase cannot open; run `hcfs-edge init --restore`',
  );
  expectFailure(await init('--restore'), "opens none of the account's files");
  expect(existsSync(join(config, 'key.json'))).toBe(false);
  expect((await init('--restore', '--force')).stdout).toContain('Connected');
});

test('a phrase is checked with a scoped token, and in a folder that is not registered', async () => {
  const { account, photos } = await filledAccount();
  const grant = { ss58_address: account.account, folder_hash: photos.hash, access: 'read' } as const;
  const scoped = createClient({ ...account, token: (await server.admin.createToken(grant)).token });
  const labels = await labelsToCheck(scoped, 'default');
  await assertPhraseFits(scoped, labels, PHRASE);
  await expect(assertPhraseFits(scoped, labels, generateRecoveryPhrase())).rejects.toThrow('opens none');

  const other = await server.newAccount();
  await (await newMachine(other).folder()).uploadPlain('plain', content);
  await assertNothingEncrypted(createClient(other), ['default']);
  await (await newMachine(other).folder({ label: 'unlisted' })).upload('a', content);
  await expect(assertNothingEncrypted(createClient(other), ['default'])).rejects.toThrow('already has');
});

test('a mistyped folder is an error that names the nearest', async () => {
  const { machine } = await filledAccount();
  const commands = [
    'ls',
    'ls -r a',
    'search x',
    'history a',
    'rm -r /',
    'mv a b',
    'rename --match a --to b',
    'folder remove',
  ];
  for (const command of commands) {
    const outcome = await machine.run(...command.split(' '), '--folder', 'photos');
    expectFailure(outcome, 'No such folder: there is no folder "photos"; the nearest is "Photos"');
  }
  expect(await machine.run('ls')).toEqual({
    code: 0,
    stdout: '',
    stderr: expect.stringContaining('"Photos"'),
  });
});

test('a token for a folder that is not there is made, with a warning', async () => {
  const { machine } = await filledAccount();
  const create = (label: string) =>
    machine.run('admin', 'token', 'create', '--folder', label, '--admin-token', ADMIN_TOKEN);
  const [mistyped, right] = await Promise.all([create('photos'), create('Photos')]);
  const stderr = expect.stringContaining('no folder "photos" yet');
  expect(mistyped).toEqual({ code: 0, stdout: expect.stringMatching(/^hcfs_\w+\n$/), stderr });
  expect(right).toMatchObject({ code: 0, stderr: expect.not.stringContaining('warning') });
});

test('deleting the whole folder is asked about on a terminal', async () => {
  const { machine, photos } = await filledAccount();
  const rm = (keys: string) => machine.start(['rm', '-r', '.', '--folder', 'Photos'], onTerminal(keys)).ended;
  const declined = await rm('\r');
  expect(declined.stderr).toMatch(/Delete everything in folder "Photos".*error: nothing was deleted/s);
  expect([declined.code, (await photos.list()).files.length]).toEqual([1, 1]);
  expect((await rm('y')).stdout).toMatch(/^1 file deleted in folder "Photos"\n/);
});

test('a wrong admin token is told what the right one is, and a pasted one works', async () => {
  const status = (token: string) =>
    runCli(['admin', 'status'], { env: { HCFS_SERVER: server.url, ADMIN_TOKEN: token } });
  expectFailure(
    await status('hcfs_0'),
    "must give the server's own ADMIN_TOKEN (this one is an account's token)",
  );
  expect((await status(`"Bearer ${ADMIN_TOKEN}"`)).code).toBe(0);
});

test.each([
  [[], /^retrying in \d\.\d s: no answer from .* through the proxy .* \(nothing moved for/],
  [['--json'], /^\{"retry":"unreachable","message":".*nothing moved for/],
])('a request that a proxy swallows is sent again, and with %j it says so', async (flags, notice) => {
  const { machine } = await filledAccount();
  let requests = 0;
  const proxy = await startProxy(server.url, (incoming) => {
    incoming.url = new URL(incoming.url ?? '').pathname;
    return ++requests === 1;
  });
  const env = { HTTP_PROXY: proxy, HCFS_STALL_SECONDS: '1' };
  const outcome = await machine.start(['folder', 'list', ...flags], { env }).ended;
  expect(outcome).toEqual({
    code: 0,
    stdout: expect.stringContaining('Photos'),
    stderr: expect.stringMatching(notice),
  });
});
