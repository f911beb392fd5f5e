import { cpSync, existsSync, lstatSync, readFileSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { generateRecoveryPhrase, openKeyFile, parseRecoveryPhrase } from '../../src/client/index.ts';
import { newKeychain } from './support/keychain.ts';
import { newMachine, PASSWORD, PHRASE } from './support/machine.ts';
import { type RunOptions, startCli, temporaryDirectory } from './support/processes.ts';
import { expectFailure, serverForThisFile } from './support/shared-server.ts';
import { converse } from './support/terminal.ts';

const server = await serverForThisFile();

async function machineWithKeychain() {
  const account = await server.newAccount();
  const [machine, keychain] = [newMachine(account), newKeychain()];
  await (await machine.folder()).upload('a', Buffer.from('content'));
  const run = (args: string[], env = {}) => machine.start(args, { env: { ...keychain.env, ...env } }).ended;
  const cat = (env = {}) => run(['cat', 'a'], { HCFS_PASSWORD: '', ...env });
  return { ...machine, account, keychain, run, cat, keyFile: join(machine.configDirectory, 'key.json') };
}

const CONTENT = { code: 0, stdout: 'content', stderr: '' };

test('unlock spares the password until lock, for that config directory and key file alone', async () => {
  const { run, cat, keychain, configDirectory, keyFile, account } = await machineWithKeychain();
  expectFailure(await run(['unlock'], { HCFS_PASSWORD: 'wrong' }), 'check HCFS_PASSWORD');
  expect(keychain.entries()).toEqual({});
  expect((await run(['unlock'])).code).toBe(0);
  expect(await cat()).toEqual(CONTENT);

  const copy = temporaryDirectory();
  cpSync(configDirectory, copy, { recursive: true });
  expectFailure(await cat({ HCFS_CONFIG_DIR: copy }), 'no key for this config directory');

  const own = readFileSync(keyFile);
  cpSync(join(newMachine(account, generateRecoveryPhrase()).configDirectory, 'key.json'), keyFile);
  expectFailure(await cat(), 'error: the key file needs a password');
  writeFileSync(keyFile, own);

  expect((await run(['lock'])).stderr).toBe('');
  expect(keychain.entries()).toEqual({});
  expectFailure(await cat(), 'error: the key file needs a password');
});

test('a keychain that is missing, locked or waiting for a person holds nothing up', async () => {
  const { run, cat, keychain } = await machineWithKeychain();
  expectFailure(
    await run(['unlock'], { TEST_KEYCHAIN: '' }),
    'set HCFS_PASSWORD_FILE or HCFS_PASSWORD_COMMAND',
  );
  await run(['unlock']);
  keychain.become('asking');
  expectFailure(await cat(), 'the keychain does not answer');
  expect(await cat({ HCFS_PASSWORD: PASSWORD })).toEqual(CONTENT);
  keychain.become('locked');
  expect(await run(['lock'])).toMatchObject({ code: 0, stderr: expect.stringContaining('is locked') });
  keychain.become('open');
  expectFailure(await cat(), 'needs a password');
});

/** Kills the command in place of its nth rename. */
const crashingAt = (nth: number) => {
  const script = `import fs from 'node:fs'; import { syncBuiltinESMExports } from 'node:module';
    const { renameSync: rename } = fs; let count = 0;
    fs.renameSync = (...paths) => ++count === ${nth} ? process.kill(process.pid, 'SIGKILL') : rename(...paths);
    syncBuiltinESMExports();`;
  return { NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(script)}` };
};

test('passwd changes the password whole or not at all, behind a link too, and the keychain stays right', async () => {
  const { run, cat, keyFile, directory } = await machineWithKeychain();
  renameSync(keyFile, join(directory, 'linked.json'));
  symlinkSync(join(directory, 'linked.json'), keyFile);
  const opened = (password: string) => openKeyFile(readFileSync(keyFile, 'utf8'), password);
  await run(['unlock']);
  const env = { HCFS_NEW_PASSWORD: 'a new one' };
  expect((await run(['passwd'], { ...env, ...crashingAt(2) })).code).toBeNull();
  expect(await opened(PASSWORD)).toBe(PHRASE);
  expect(await cat()).toEqual(CONTENT);

  expect((await run(['passwd'], env)).stdout).toContain('HCFS_PASSWORD must give the new one');
  expect(await opened('a new one')).toBe(PHRASE);
  await expect(opened(PASSWORD)).rejects.toMatchObject({ code: 'wrong_password' });
  expect(lstatSync(keyFile).isSymbolicLink()).toBe(true);
  expect(await cat()).toEqual(CONTENT);
});

test('a mistyped password is asked again on the terminal, while standard input carries a file', async () => {
  const { start, folder } = newMachine(await server.newAccount());
  const put = (options: RunOptions) => start(['put', '-', 'piped'], options);
  const typing = (...passwords: string[]): [string, string][] =>
    passwords.map((password, index) => [index ? 'That password is wrong' : 'Password of', `${password}\r`]);
  const refused = await converse(put, typing('one', 'two', 'three'), { input: 'x' });
  expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining('error: the password is wrong') });
  const { code, stderr } = await converse(put, typing('one', PASSWORD), { input: 'four' });
  expect([code, stderr.includes(PASSWORD)]).toEqual([0, false]);
  expect(await (await folder()).find('piped')).toMatchObject({ size: 4 });
});

test('init on a terminal numbers the phrase, which pastes back, and offers the keychain', async () => {
  const { server: url, account, token } = await server.newAccount();
  const [first, second, keychain] = [temporaryDirectory(), temporaryDirectory(), newKeychain()];
  const init =
    (...args: string[]) =>
    (options: RunOptions) =>
      startCli(['init', '--server', url, '--account', account, '--token', token, ...args], options);
  const choosing = (again: string): [string, string][] => [
    ['Choose a password', 'mine\r'],
    ['Repeat', `${again}\r`],
  ];
  const made = await converse(
    init('--config-dir', first),
    [...choosing('mien'), ...choosing('mine'), ['Keep the key', '\r']],
    keychain,
  );
  const shown = made.stdout.split('\n\n')[1] ?? '';
  expect(shown).toMatch(/^ 1\. \w+ +7\. \w+ +13\. \w+ +19\. \w+\n 2\. /);
  const phraseIn = (directory: string) =>
    openKeyFile(readFileSync(join(directory, 'key.json'), 'utf8'), 'mine');
  expect(await phraseIn(first)).toBe(parseRecoveryPhrase(shown));
  expect(Object.keys(keychain.entries())).toEqual([`hcfs-edge ${first}`]);

  const restored = await converse(init('--config-dir', second, '--restore'), choosing('mine'), {
    input: shown,
  });
  expect(restored).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('note: there is no keychain here'),
  });
  expect(await phraseIn(second)).toBe(parseRecoveryPhrase(shown));
  expect(existsSync(join(second, 'keychain.json'))).toBe(false);
});
