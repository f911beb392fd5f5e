import { expect, vi } from 'vitest';
import { acrossUpgrade } from './support/across-upgrade.ts';
import { type Build, CURRENT, libraryOf } from './support/builds.ts';
import { expectCleanAudit, PATIENTLY } from './support/site.ts';
import { textOf } from './support/trees.ts';

const phrase = libraryOf(CURRENT).generateRecoveryPhrase();
const open = (build: Build, options) => libraryOf(build).openFolder({ phrase, ...options });
const outcomeOf = (call: Promise<unknown>) =>
  call.then(
    () => 'ok',
    (error) => error.code,
  );

acrossUpgrade({
  async 'each kind of token keeps its rights, and gains none'(site, release) {
    const connection = await site.newAccount();
    const [main, other] = [
      await open(release, connection),
      await open(release, { ...connection, label: 'other' }),
    ];
    for (const folder of [main, other]) await folder.register();
    const grant = (more) => site.admin().createToken({ ss58_address: connection.account, ...more });
    const tokens = {
      write: await grant({ expires_at: Math.floor(Date.now() / 1000) + 86_400 }),
      own: await grant({ access: 'own', actor: 'ada', first_name: 'Ada', last_name: 'Ünal' }),
      read: await grant({ access: 'read' }),
      none: await grant({ access: 'none' }),
      oneFolder: await grant({ folder_hash: main.hash }),
      revoked: await grant({}),
    };
    await site.admin().revokeToken(tokens.revoked.token_id);
    const listed = await site.admin().listTokens(connection.account);
    for (const name of Object.keys(tokens)) await main.upload(`owner's/${name}`, Buffer.from(name));
    const { files } = await main.list();

    return async () => {
      expect(await site.admin().listTokens(connection.account)).toMatchObject(listed);
      const rights = {};
      for (const [name, { token }] of Object.entries(tokens)) {
        const folder = await open(CURRENT, { ...connection, token });
        const elsewhere = await open(CURRENT, { ...connection, token, label: 'other' });
        const calls = [folder.list(), folder.upload(name, Buffer.from(name)), elsewhere.list()];
        rights[name] = await Promise.all(calls.map(outcomeOf));
        await outcomeOf(folder.remove(files.filter(({ path }) => path === `owner's/${name}`)));
        rights[name].push((await main.find(`owner's/${name}`)) ? 'spared' : 'deleted');
      }
      // Listing, adding a file, listing another folder, and deleting a file of the owner's.
      expect(rights).toEqual({
        write: ['ok', 'ok', 'ok', 'deleted'],
        own: ['ok', 'ok', 'ok', 'spared'],
        read: ['ok', 'forbidden', 'ok', 'spared'],
        none: ['forbidden', 'forbidden', 'forbidden', 'spared'],
        oneFolder: ['ok', 'ok', 'forbidden', 'deleted'],
        revoked: ['unauthorized', 'unauthorized', 'unauthorized', 'spared'],
      });
    };
  },

  async 'a quota holds, and counts what was stored before'(site, release) {
    const connection = await site.newAccount();
    await site.admin().setQuota(connection.account, 10_000);
    await (await open(release, connection)).upload('first', new Uint8Array(6000));
    const usage = await site.admin().setQuota(connection.account, 10_000);

    return async () => {
      const folder = await open(CURRENT, connection);
      await expect(folder.upload('second', new Uint8Array(6000))).rejects.toMatchObject({ status: 402 });
      expect(await site.admin().setQuota(connection.account, 10_000)).toMatchObject(usage);
      await folder.upload('small', new Uint8Array(1000));
    };
  },

  async 'clean-up that was still owed gets done, and spares what is in use'(site, release) {
    const connection = await site.newAccount();
    const [kept, gone] = [
      await open(release, connection),
      await open(release, { ...connection, label: 'gone' }),
    ];
    const file = await kept.upload('kept', Buffer.from('same'));
    // It starts over if the sweep happens to come by.
    await vi.waitFor(async () => {
      await kept.upload('deleted', Buffer.from('same'));
      const deleted = [await kept.find('deleted')];
      await (release.has('past') ? kept.past.removeForGood(deleted) : kept.remove(deleted));
      await gone.register();
      await gone.upload('file', Buffer.from('same'));
      await gone.unregister();
      const { pending_blob_deletions, pending_folder_purges } = await site.admin().status();
      expect(Math.min(pending_blob_deletions, pending_folder_purges)).toBeGreaterThan(0);
    }, PATIENTLY);

    return async () => {
      await expectCleanAudit(site);
      expect(await textOf((await open(CURRENT, connection)).download(file))).toBe('same');
      expect(await gone.info()).toBeUndefined();
    };
  },
});
