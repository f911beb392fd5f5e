import { randomBytes } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { generateRecoveryPhrase, openShares } from '../../src/client/index.ts';
import { newMachine, PHRASE } from './support/machine.ts';
import { type RunOptions, startCli, temporaryDirectory } from './support/processes.ts';
import { startProxy } from './support/proxy.ts';
import { expectFailure, serverForThisFile } from './support/shared-server.ts';
import { shareNamed } from './support/shares.ts';
import { onTerminal } from './support/terminal.ts';
import { machinesOn } from './support/working-machine.ts';

const server = await serverForThisFile();
const machineWith = machinesOn(server);

/** Has no config, key or account. */
function newRecipient() {
  const top = temporaryDirectory();
  const cwd = join(top, 'here');
  mkdirSync(cwd);
  const get = (args: string[], options: RunOptions = {}) =>
    startCli(['share', 'get', ...args], {
      cwd,
      ...options,
      env: { HCFS_CONFIG_DIR: join(top, 'none'), ...options.env },
    }).ended;
  return {
    get,
    at: (name: string) => join(cwd, name),
    all: () => readdirSync(top, { recursive: true }).sort(),
  };
}

test('a link is printed alone, fetched by a stranger, listed elsewhere, extended and revoked', async () => {
  const { run, store, account } = await machineWith();
  await store('d/report.txt');
  const { stdout, stderr } = await run('share', 'create', 'd/report.txt', '--expires', '7d');
  expect(stdout).toMatch(/^http:\S+\/share\/[\w-]{22}#k=[\w-]{43}\n$/);
  expect(stderr).toContain('Anyone who has the link can read d/report.txt');
  const link = stdout.trim();

  const { get, at } = newRecipient();
  expect((await get([link])).stdout).toBe('Saved report.txt, 12 B\n');
  expect(readFileSync(at('report.txt'), 'utf8')).toBe('d/report.txt');

  const withoutKey = { env: { HCFS_PASSWORD: '' } };
  const other = newMachine(account);
  await other.start(['share', 'extend', link, '--expires', 'never'], withoutKey).ended;
  const [{ token_id }] = (await server.admin.listTokens(account.account)).tokens;
  const made = `made from default/d/report.txt, by ${account.account} with token ${token_id}`;
  expect((await other.run('share', 'list')).stdout).toBe(
    `12 B  never expires  no password  report.txt\n  ${link}\n  ${made}\n`,
  );
  const listed = await newMachine(account, generateRecoveryPhrase()).run('share', 'list');
  const keyless = listed.stdout.split('\n')[1].trim();
  expect(keyless).toBe(link.split('#')[0]);
  expect((await other.start(['share', 'revoke', keyless], withoutKey).ended).code).toBe(0);
  expectFailure(await get([link, '-']), 'expired or been revoked; ask the sender for a new link');
});

test('a password comes from the flag, the environment or a prompt, and an empty one makes no link', async () => {
  const { run, json, store } = await machineWith();
  await store('d/a');
  expectFailure(await run('share', 'create', 'd/a', '--link-password', ''), 'at least 8 characters');
  expectFailure(await run('share', 'create', 'd/a', '--link-password'), 'the link needs a password');
  expectFailure(await run('share', 'create', 'd'), 'd is a directory');
  const { link } = await json<{ link: string }>('share', 'create', 'd/a', '--link-password', 'hunter22');
  expect(await json('share', 'list')).toMatchObject({ shares: [{ link, has_password: true }] });

  const { get, all } = newRecipient();
  const wrong = await get([link], { env: { HCFS_LINK_PASSWORD: 'hunter23' } });
  expectFailure(wrong, "the password is wrong, or the link's end was altered");
  expect(wrong.stderr).not.toContain('key file');
  expect(all()).toEqual(['here']);
  expect((await get([link, '-'], onTerminal('hunter22\r'))).stdout).toBe('d/a');
});

test("a sender's name leads nowhere else and replaces nothing, and one that is typed does", async () => {
  const link = await shareNamed(await server.newAccount(), '../../.profile', 'theirs');
  const { get, at, all } = newRecipient();
  writeFileSync(at('profile'), 'mine');
  expectFailure(await get([link]), 'profile exists');
  await get([link, 'sub/']);
  expect(all()).toEqual(['here', 'here/profile', 'here/sub', 'here/sub/profile'].map((path) => join(path)));
  expect(readFileSync(at('profile'), 'utf8')).toBe('mine');
  await get([link, 'profile']);
  expect(readFileSync(at('profile'), 'utf8')).toBe('theirs');
});

test('a link or a blob that is cut short gets a sentence, and leaves no file', async () => {
  const account = await server.newAccount();
  const { link, token } = await (await openShares({ ...account, phrase: PHRASE })).upload(
    'a',
    randomBytes(2 ** 20),
  );
  const blob = await (await fetch(`${account.server}/v1/shares/${token}/blob`)).bytes();
  const proxy = await startProxy(
    account.server,
    ({ url }, outgoing) => url.endsWith('/blob') && Boolean(outgoing.end(blob.subarray(0, -1))),
  );
  const { get, all } = newRecipient();
  const cut = await get([link.slice(0, -1)]);
  expectFailure(cut, 'the link is cut short');
  expect(cut.stderr).not.toContain(token);
  expectFailure(await get([link.replace(account.server, proxy)]), 'altered or cut short on the server');
  expect(all()).toEqual(['here']);
});
