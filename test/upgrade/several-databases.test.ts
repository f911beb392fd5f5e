import { expect } from 'vitest';
import { acrossUpgrade, type Case } from './support/across-upgrade.ts';
import { CURRENT, libraryOf, releasesWith } from './support/builds.ts';
import { interrupted } from './support/interrupted.ts';
import { linkUnderWay, receive, sharesOf } from './support/links.ts';
import type { Site } from './support/site.ts';
import { textOf } from './support/trees.ts';

const phrase = libraryOf(CURRENT).generateRecoveryPhrase();
const accountsOfEach = async (site: Site) =>
  (await site.admin().status()).databases.map(({ accounts }) => accounts);

/** The case's account is placed on another database than the first. */
const beyondTheFirst =
  (store: Case): Case =>
  async (site, release) => {
    // Accounts that come in a burst take turns, so the one after the first database's goes elsewhere.
    const onTheFirst = async () => (await accountsOfEach(site))[0];
    const earlier = await onTheFirst();
    while ((await onTheFirst()) === earlier) await site.newAccount();
    const check = await store(site, release);
    expect(await onTheFirst()).toBe(earlier + 1);
    return check;
  };

acrossUpgrade(
  {
    async 'the accounts of each database keep their files, trash and links, also under a new token'(
      site,
      release,
    ) {
      const stored = [];
      while ((await accountsOfEach(site)).includes(0)) {
        const connection = await site.newAccount();
        const folder = await libraryOf(release).openFolder({ ...connection, phrase });
        const file = await folder.upload('file', Buffer.from(connection.account));
        await folder.remove([await folder.upload('deleted', Buffer.from('D'))]);
        const { link } = await (await sharesOf(release, connection)).create(folder, file);
        stored.push({ account: connection.account, file, link });
      }

      return async () => {
        for (const { account, file, link } of stored) {
          const { token } = await site.admin().createToken({ ss58_address: account });
          const connection = { server: site.url, account, token };
          const folder = await libraryOf(CURRENT).openFolder({ ...connection, phrase });
          expect(await textOf(folder.download(file))).toBe(account);
          expect((await folder.past.trash()).files).toMatchObject([{ path: 'deleted' }]);
          expect(await receive(CURRENT, link)).toEqual(['file', account]);
          await (await sharesOf(CURRENT, connection)).revoke(link);
          await expect(receive(CURRENT, link)).rejects.toMatchObject({ code: 'not_found' });
        }
      };
    },

    'an open upload is found by its id, and resumes': beyondTheFirst(interrupted('put', 'tree', '/')),
    'a link that was under way is found by its token, and completed': beyondTheFirst(linkUnderWay),

    async 'the number of databases is remembered, and no account has moved'(site) {
      const counts = await accountsOfEach(site);
      expect(counts).toHaveLength(3);
      return async () => expect(await accountsOfEach(site)).toEqual(counts);
    },
  },
  { from: releasesWith('databases'), flagsBefore: ['--databases', '3'] },
);
