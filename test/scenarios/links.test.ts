import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { openShares } from '../../src/client/index.ts';
import { newMachine, PHRASE } from '../e2e/support/machine.ts';
import { startProxy } from '../e2e/support/proxy.ts';
import { ADMIN_TOKEN } from '../e2e/support/server.ts';
import { expectFailure, serverForThisFile } from '../e2e/support/shared-server.ts';
import { converse } from '../e2e/support/terminal.ts';
import { machinesOn } from '../e2e/support/working-machine.ts';
import { FORMS } from '../support/pasted-links.ts';

const server = await serverForThisFile();
const WITHOUT_KEY = { env: { HCFS_PASSWORD: '' } };

/** A machine with a link to each of these files. */
async function sharing(...paths: string[]) {
  const machine = await machinesOn(server)();
  const folder = await machine.folder();
  await folder.register();
  const shares = await openShares({ ...machine.account, phrase: PHRASE });
  const links = await Promise.all((await machine.store(...paths)).map((file) => shares.create(folder, file)));
  const live = async () => (await shares.list()).map(({ name }) => name).sort();
  return { ...machine, folder, shares, links, live };
}

test('share create names its folder, and share list follows the file and names the token', async () => {
  const { run, json, folder, account } = await sharing();
  const file = await folder.upload('a.txt', Buffer.from('a'));
  expect((await run('share', 'create', 'a.txt')).stderr).toContain('a.txt of folder "default"');
  expect(await json('share', 'create', 'a.txt')).toMatchObject({ folder: 'default' });
  await folder.move([{ file, to: 'd/b.txt' }]);

  const [{ token_id }] = (await server.admin.listTokens(account.account)).tokens;
  const source = { folder: 'default', path: 'd/b.txt', state: 'same' };
  const listed = { name: 'a.txt', source, token_id, created_by: account.account };
  expect(await json('share', 'list')).toMatchObject({ shares: [listed, listed] });
  expect((await run('admin', 'token', 'revoke', token_id, '--admin-token', ADMIN_TOKEN)).stderr).toContain(
    '2 links that it made still work',
  );
});

test('rm --permanent warns of a link in a script, and revokes it with the flag', async () => {
  const { run, json, links, live, folder } = await sharing('a', 'b', 'other');
  const warned = await run('rm', '--permanent', 'a');
  expect(warned).toMatchObject({
    code: 0,
    stderr: expect.stringContaining(`share revoke ${links[0].token}`),
  });

  await folder.move([{ file: await folder.find('b'), to: 'd/moved' }]);
  expect(await json('rm', '-r', '--permanent', 'd', '--revoke-links')).toMatchObject({
    deleted: 1,
    links: [{ token: links[1].token, path: 'd/moved', revoked: true }],
  });
  expect(await live()).toEqual(['a', 'other']);
});

test.each([
  ['y', []],
  ['n', ['a']],
])('rm --permanent asks about a link on a terminal, and takes %s for an answer', async (key, left) => {
  const { start, live, paths } = await sharing('a');
  const rm = (options) => start(['rm', '--permanent', 'a'], options);
  const { code } = await converse(rm, [
    ['Password of the key file', 'correct horse\r'],
    ['Revoke 1 link too', key],
  ]);
  expect([code, await paths(), await live()]).toEqual([0, [], left]);
});

test('purge revokes the links to what it forgets, and not those to what stays', async () => {
  const { json, folder, live } = await sharing('d/deleted', 'd/edited', 'd/stays');
  await folder.remove([await folder.find('d/deleted')]);
  await folder.upload('d/edited', Buffer.from('new'), { replaces: await folder.find('d/edited') });
  await json('purge', 'd', '--yes', '--revoke-links');
  expect(await live()).toEqual(['stays']);
});

test('no link is revoked if the deletion is refused', async () => {
  const { account, live } = await sharing('a');
  const { token } = await server.admin.createToken({ ss58_address: account.account, recoverable: true });
  const refused = await newMachine({ ...account, token }).run('rm', '--permanent', 'a', '--revoke-links');
  expectFailure(refused, 'recoverable');
  expect(await live()).toEqual(['a']);
});

test('folder remove needs the key only to revoke, and then asks for it before it deletes', async () => {
  const [first, second] = [await sharing('a'), await sharing('a')];
  const remove = ['folder', 'remove', '--yes'];
  expect(await first.start(remove, WITHOUT_KEY).ended).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('1 share link may still serve what was deleted'),
  });
  expect((await first.run('share', 'list')).stdout).toContain('from default/a, deleted');

  expectFailure(await second.start([...remove, '--revoke-links'], WITHOUT_KEY).ended, 'needs a password');
  expect(await second.paths()).toEqual(['a']);
  expect(await second.json(...remove, '--revoke-links')).toMatchObject({
    links: [{ path: 'a', revoked: true }],
  });
  expect(await second.live()).toEqual([]);
});

test('Ctrl+C in share create frees what it had reserved', async () => {
  const { account, store } = await sharing();
  await store('a');
  const proxy = await startProxy(
    account.server,
    ({ url }) => url.includes('/chunks/') && running.child.kill('SIGINT'),
  );
  const running = newMachine({ ...account, server: proxy }).start(['share', 'create', 'a']);
  expect(await running.ended).toMatchObject({ code: 130, stdout: '' });
  expect(await server.admin.usage(account.account)).toMatchObject({ shared_bytes: 0, reserved_bytes: 0 });
});

test('the commands take a link from a mail filter, and ask the filter nothing', async () => {
  const { run, at, links, live } = await sharing('a');
  const asked: string[] = [];
  const filter = await startProxy(server.url, ({ url }) => asked.push(url) < 0);
  const { stderr } = await run('share', 'get', `${filter}/r/${links[0].link}`, 'got');
  expect(stderr).toContain(`The link in that text leads to ${server.url}`);
  expect((await run('share', 'get', links[0].link, 'again')).stderr).toBe('');
  expect([readFileSync(at('got'), 'utf8'), asked]).toEqual(['a', []]);
  await run('share', 'revoke', FORMS['from four filters in turn'](links[0].link));
  expect(await live()).toEqual([]);
});
