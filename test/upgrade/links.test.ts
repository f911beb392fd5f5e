import { expect } from 'vitest';
import { acrossUpgrade } from './support/across-upgrade.ts';
import { CURRENT, releasesWith } from './support/builds.ts';
import { killAt } from './support/interrupted.ts';
import { linkUnderWay, receive } from './support/links.ts';
import { initMachine, joinMachine } from './support/machine.ts';
import { expectTree, largeText, short } from './support/trees.ts';

const LINK_PASSWORD = 'sésame ouvre-toi';

type Made = { link: string; token: string };

acrossUpgrade(
  {
    async 'each kind of link opens, is listed whole on a new machine, and can be extended and revoked'(
      site,
      release,
    ) {
      const old = await initMachine(release, await site.newAccount());
      const tree = { 'Résumé.txt': 'open', locked: 'locked', hidden: 'hidden', large: largeText() };
      old.write('tree', tree);
      await old.json('put', 'tree', '/');
      await old.json('put', 'tree/hidden', '--hide-names');
      const create = (...args: string[]) => old.json<Made>('share', 'create', ...args);
      const made = {
        'Résumé.txt': await create('Résumé.txt', '--expires', 'never'),
        locked: await create('locked', '--link-password', LINK_PASSWORD),
        hidden: await create('hidden'),
        large: await create('large', '--expires', '7d'),
      };
      const revoked = await create('hidden');
      await old.json('share', 'revoke', revoked.link);
      const [listed, usage] = [await old.json('share', 'list'), await old.json('admin', 'quota')];
      expect(listed.shares).toHaveLength(4);

      return async () => {
        const machine = await joinMachine(CURRENT, old);
        expect(await old.json('share', 'list')).toEqual(listed);
        expect(await machine.json('share', 'list')).toMatchObject(listed);
        expect(await machine.json('admin', 'quota')).toMatchObject(usage);
        for (const [name, { link }] of Object.entries(made)) {
          const flags = name === 'locked' ? ['--link-password', LINK_PASSWORD] : [];
          await machine.json('share', 'get', link, 'received/', ...flags);
          expect(await receive(release, link, flags[1])).toEqual([name, short(tree[name])]);
        }
        expectTree(machine.at('received'), tree);
        await expect(receive(CURRENT, made.locked.link, 'another')).rejects.toMatchObject({
          code: 'wrong_password',
        });

        expect(await machine.json('share', 'extend', made.hidden.link, '--expires', 'never')).toMatchObject({
          expires_at: null,
        });
        await machine.json('share', 'revoke', made.large.link);
        for (const { link } of [revoked, made.large])
          await expect(receive(CURRENT, link)).rejects.toMatchObject({ code: 'not_found' });
      };
    },

    async 'a token for one folder can list and revoke the link that its own actor made'(site, release) {
      const owner = await initMachine(release, await site.newAccount());
      await (await owner.folder()).upload('file', Buffer.from('text'));
      const grant = ['admin', 'token', 'create', '--folder', 'default', '--actor', 'laptop'];
      const { token } = await owner.json<{ token: string }>(...grant);
      const env = { HCFS_TOKEN: token };
      const { link } = await owner.using(release, { env }).json<Made>('share', 'create', 'file');

      return async () => {
        const device = owner.using(CURRENT, { env });
        for (const machine of [owner.using(CURRENT), device])
          expect(await machine.json('share', 'list')).toMatchObject({
            shares: [{ link, created_by: 'laptop', source: null }],
          });
        expect(await device.json('share', 'revoke', link)).toMatchObject({ revoked: true });
      };
    },

    'a link that was under way can be completed': linkUnderWay,

    async 'links whose command was killed can be ended, and then hold none of the quota'(site, release) {
      const old = await initMachine(release, await site.newAccount());
      await (await old.folder()).upload('file', Buffer.from('text'));
      await killAt(site, 'stalls', '/complete', old, 'share', 'create', 'file');
      const unfinished = site.requests.at(-1).path.replace(/complete$/, 'chunks');
      await killAt(site, 'stalls', '/owner-wraps', old, 'share', 'create', 'file');
      const { account, token } = old.connection;
      const usage = await site.admin().usage(account);
      expect(Math.min(usage.reserved_bytes, usage.shared_bytes)).toBeGreaterThan(0);

      return async () => {
        const machine = old.using(CURRENT);
        expect(await site.admin().usage(account)).toMatchObject(usage);
        // Other clients keep no key on the server either, so a link without one may be in use.
        const { shares } = await machine.json<{ shares: Made[] }>('share', 'list');
        expect(shares).toMatchObject([{ link: null, name: 'file' }]);
        await machine.json('share', 'revoke', shares[0].token);
        const headers = { Authorization: `Bearer ${token}` };
        expect(await fetch(site.url + unfinished, { method: 'DELETE', headers })).toMatchObject({
          status: 204,
        });
        expect(await site.admin().usage(account)).toMatchObject({ reserved_bytes: 0, shared_bytes: 0 });
      };
    },
  },
  { from: releasesWith('links') },
);
