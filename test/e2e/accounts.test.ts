import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { type ClientOptions, createClient } from '../../src/client/index.ts';
import { newMachine, PHRASE } from './support/machine.ts';
import { runCli, temporaryDirectory } from './support/processes.ts';
import { answerWith, startProxy } from './support/proxy.ts';
import { ADMIN_TOKEN } from './support/server.ts';
import { expectFailure, serverForThisFile } from './support/shared-server.ts';
import { readTree, writeTree } from './support/trees.ts';

const server = await serverForThisFile();

/** A machine on which `init` has yet to run. */
function bareMachine(password: string) {
  const [cwd, config] = [temporaryDirectory(), join(temporaryDirectory(), 'new')];
  const env = { HCFS_CONFIG_DIR: config, HCFS_PASSWORD: password };
  const run = (args: string[], input?: Uint8Array | string) => runCli(args, { cwd, env, input });
  return { cwd, config, run };
}

const init = ({ server, account, token }: ClientOptions) => [
  'init',
  '--server',
  server,
  '--account',
  account,
  '--token',
  token,
];
const admin = (...args: string[]) =>
  runCli(['admin', ...args], { env: { HCFS_SERVER: server.url, ADMIN_TOKEN } });

test('an awkward tree comes back identical on a second machine that has only the phrase', async () => {
  const tree = {
    'empty.txt': '',
    'empty directory/': '',
    'nested/empty/directory/': '',
    [`${'deep/'.repeat(60)}file`]: 'deep',
    [`${'n'.repeat(251)}.txt`]: 'a name of 255 bytes',
    '日本語/Résumé "final" 50%.md': 'ü',
    'مرحبا/Привет 👩‍👩‍👧.txt': 'several scripts',
    '-rf/.hidden ': 'x'.repeat(300_000),
  };
  const account = await server.newAccount();
  const [first, second] = [bareMachine('one'), bareMachine('another')];
  writeTree(join(first.cwd, 'tree'), tree);

  const phrase = /^(\w+ ){23}\w+$/m.exec((await first.run(init(account))).stdout)?.[0] ?? '';
  const keyFile = join(first.config, 'key.json');
  const key = readFileSync(keyFile, 'utf8');
  for (const name of readdirSync(first.config))
    expect(statSync(join(first.config, name)).mode & 0o777).toBe(0o600);
  expectFailure(await first.run([...init(account), '--restore'], PHRASE), 'never overwrites');
  expect(readFileSync(keyFile, 'utf8')).toBe(key);
  // In a pipe there is no progress bar.
  expect(await first.run(['put', 'tree', '--folder', 'Fotos été'])).toEqual({
    code: 0,
    stdout: '6 files uploaded (293.0 KiB), 0 unchanged, in folder "Fotos été"\n',
    stderr: '',
  });

  const list = phrase.split(' ').map((word, index) => `${index + 1}. ${word.toUpperCase()}\r\n`);
  const restored = await second.run(
    [...init(account), '--restore'],
    Buffer.from(`\ufeff${list.join('')}`, 'utf16le'),
  );
  expect(restored.stdout).not.toContain(phrase);
  expect((await second.run(['--folder', 'Fotos été', 'get', 'tree', 'copy'])).code).toBe(0);
  expect(readTree(join(second.cwd, 'copy'))).toEqual(tree);
});

test('init writes nothing after a refused token, a wrong word or no password', async () => {
  const account = await server.newAccount();
  const { run, config } = bareMachine('password');
  // Outside development mode, an address is no token.
  expectFailure(await run(init({ ...account, token: account.account })), 'check the token');
  expectFailure(
    await run([...init(account), '--restore'], PHRASE.replace('art', 'arrt')),
    'word 24 of the recovery phrase, "arrt"',
  );
  expect(existsSync(config)).toBe(false);
  expectFailure(await bareMachine('').run(init(account)), 'set HCFS_PASSWORD');
});

test('a wrong password and a wrong flag each fail in one line, which --json makes an object', async () => {
  const machine = newMachine(await server.newAccount());
  const { code, stdout, stderr } = await machine.run('ls', '--json', '--password', 'wrong');
  expect([code, stdout, JSON.parse(stderr).error]).toEqual([1, '', 'wrong_password']);
  expectFailure(await machine.run('ls', '--recursiv'), 'Did you mean --recursive?');
  expect(JSON.parse((await machine.run('--json', 'rm')).stderr).error).toBe('usage');
});

test('a folder is added, listed, and removed only with consent', async () => {
  const { run, json, folder } = newMachine(await server.newAccount());
  expect(await json('folder', 'add', 'Photos')).toMatchObject({ added: true });
  const photos = await folder({ label: 'Photos' });
  await photos.upload('a', Buffer.from('abc'));
  expectFailure(await run('folder', 'remove', 'Photos'), 'its 1 file for good; pass --yes');
  expect((await json('folder', 'list')).folders).toMatchObject([
    { label: 'Photos', file_count: 1, total_bytes: 3 },
  ]);
  expect(await json('folder', 'remove', '--folder', 'Photos', '--yes')).toMatchObject({ files_deleted: 1 });
  expect(await photos.info()).toBeUndefined();
});

test("a server's text cannot steer the terminal", async () => {
  const account = await server.newAccount();
  const hostile = '\x1b[2J\x9b\nforged';
  await createClient(account).registerFolder('0'.repeat(16), hostile);
  const { run } = newMachine(account);
  const escaped = '\\u001b[2J\\u009b\\u000aforged';
  expect((await run('folder', 'list')).stdout).toContain(`  ${escaped}\n`);
  const refusal = { Error: { error: 'forbidden', message: hostile } };
  const proxy = await startProxy(server.url, (_, outgoing) => answerWith(outgoing, 403, refusal));
  expectFailure(await run('folder', 'list', '--server', proxy), escaped);
});

test('admin makes, lists and revokes a scoped token, sets a quota and shows the status', async () => {
  const made = await admin(
    'token',
    'create',
    '5Admin',
    '--access',
    'read',
    '--folder',
    'default',
    '--expires-in',
    '1d',
  );
  const client = createClient({ server: server.url, account: '5Admin', token: made.stdout.trim() });
  expect((await client.listFolders()).folders).toEqual([]);
  const { tokens } = JSON.parse((await admin('token', 'list', '5Admin', '--json')).stdout);
  expect(tokens).toMatchObject([
    { access: 'read', folder_hash: '37a8eec1ce19687d', expires_at: expect.any(Number) },
  ]);
  await admin('token', 'revoke', tokens[0].token_id);
  await expect(client.listFolders()).rejects.toMatchObject({ code: 'unauthorized' });

  expect((await admin('quota', '5Admin', '1GiB')).stdout).toContain('5Admin has a quota of 1.0 GiB');
  expect((await admin('quota', '5Admin')).stdout).toContain('5Admin has a quota of 1.0 GiB');
  expect((await admin('quota', 'none', '--account', '5Admin')).stdout).toContain('5Admin has no quota');
  expect((await admin('status')).stdout).toMatch(/^Open upload sessions +0$/m);
});
