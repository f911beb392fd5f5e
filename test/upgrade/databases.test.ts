import { expect } from 'vitest';
import { acrossUpgrade } from './support/across-upgrade.ts';
import { type Build, CURRENT, libraryOf } from './support/builds.ts';
import { interrupted } from './support/interrupted.ts';
import { initMachine } from './support/machine.ts';
import type { Site } from './support/site.ts';
import { expectTree, ORDINARY_TREE, textOf } from './support/trees.ts';

const phrase = libraryOf(CURRENT).generateRecoveryPhrase();
const open = (build: Build, options) => libraryOf(build).openFolder({ phrase, ...options });
const read = (folder, file) => textOf(folder.download(file));
const accountsOfEach = async (site: Site) =>
  (await site.admin().status()).databases.map(({ accounts }) => accounts);

// In order: the later cases count the accounts of the earlier ones.
acrossUpgrade(
  {
    async 'every file is served'(site, release) {
      const machine = await initMachine(release, await site.newAccount());
      machine.write('tree', ORDINARY_TREE);
      await machine.json('put', 'tree');
      return async () => {
        await machine.json('get', 'tree', 'copy');
        expectTree(machine.at('copy'), ORDINARY_TREE);
      };
    },

    'an open upload resumes': interrupted('put', 'tree', '/'),

    async 'an account whose tokens were all revoked has its files under a new one'(site, release) {
      const connection = await site.newAccount();
      const file = await (await open(release, connection)).upload('a', Buffer.from('kept'));
      const { tokens } = await site.admin().listTokens(connection.account);
      for (const { token_id } of tokens) await site.admin().revokeToken(token_id);
      return async () => {
        const { token } = await site.admin().createToken({ ss58_address: connection.account });
        expect(await read(await open(CURRENT, { ...connection, token }), file)).toBe('kept');
      };
    },

    async 'an account with only a token, or only a quota, stays on the first database'(site) {
      const connection = await site.newAccount();
      await site.admin().setQuota('5OnlyQuota', 100);
      return async () => {
        await (await open(CURRENT, connection)).upload('a', Buffer.from('first'));
        const { token } = await site.admin().createToken({ ss58_address: '5OnlyQuota' });
        const limited = await open(CURRENT, { ...connection, account: '5OnlyQuota', token });
        await expect(limited.upload('a', new Uint8Array(200))).rejects.toMatchObject({ status: 402 });
        expect(await accountsOfEach(site)).toEqual([5, 0, 0]);
      };
    },

    'new accounts land on the new databases, serve the released client, and outlast a start without the flag':
      async (site, release) => async () => {
        const stored = [];
        for (const text of ['one', 'two', 'three', 'four']) {
          const folder = await open(release, await site.newAccount());
          stored.push({
            folder,
            text,
            file: await folder.upload('a', Buffer.from(text), { chunkBytes: 16 }),
          });
        }
        await site.deploy(CURRENT);
        expect(await accountsOfEach(site)).toEqual([5, 2, 2]);
        for (const { folder, file, text } of stored) expect(await read(folder, file)).toBe(text);
      },
  },
  { flagsAfter: ['--databases', '3'] },
);
