import { expect } from 'vitest';
import type { ClientOptions, Shares } from '../../../src/client/index.ts';
import type { Case } from './across-upgrade.ts';
import { type Build, CURRENT, libraryOf } from './builds.ts';
import type { Site } from './site.ts';
import { largeText, short, textOf } from './trees.ts';

const phrase = libraryOf(CURRENT).generateRecoveryPhrase();

export const sharesOf = (build: Build, connection: ClientOptions): Promise<Shares> =>
  libraryOf(build).openShares({ ...connection, phrase });

/** The name and the text that a recipient gets. */
export async function receive(build: Build, link: string, password?: string): Promise<string[]> {
  const file = await (await libraryOf(build).openLink(link)).unlock(password);
  return [file.name, short(await textOf(file.download()))];
}

/** A device whose token reaches one folder has sent the chunks of a link, and completes it after the upgrade. */
export const linkUnderWay: Case = async (site, release) => {
  const [text, connection] = [largeText(), await site.newAccount()];
  const [waiting, upgraded] = [Promise.withResolvers<void>(), Promise.withResolvers<void>()];
  const held: typeof fetch = async (url, init) => {
    if (String(url).endsWith('/complete')) {
      waiting.resolve();
      await upgraded.promise;
    }
    return fetch(url, init);
  };
  const { hash } = await libraryOf(release).openFolder({ ...connection, phrase });
  const { token } = await site.admin().createToken({ ss58_address: connection.account, folder_hash: hash });
  const shares = await sharesOf(release, { ...connection, token, fetch: held, stallMs: 3_600_000 });
  const making = shares.upload('large.txt', Buffer.from(text));
  await Promise.race([waiting.promise, making]);

  return async () => {
    const owner = await sharesOf(CURRENT, connection);
    expect(await owner.list()).toEqual([]);
    upgraded.resolve();
    const { link } = await making;
    expect(await owner.list()).toMatchObject([{ link }]);
    expect(await receive(CURRENT, link)).toEqual(['large.txt', short(text)]);
  };
};

/** The new client and the released one each list, open and revoke a link that the other made. */
export async function swapLinks(site: Site, release: Build): Promise<void> {
  const connection = await site.newAccount();
  const folder = await libraryOf(CURRENT).openFolder({ ...connection, phrase });
  const file = await folder.upload('file', Buffer.from('text'));
  for (const [maker, other] of [
    [CURRENT, release],
    [release, CURRENT],
  ]) {
    const own = await libraryOf(maker).openFolder({ ...connection, phrase });
    const { link, expiresAt } = await (await sharesOf(maker, connection)).create(own, file, {
      expires: 'never',
    });
    expect(expiresAt).toBeNull();
    const shares = await sharesOf(other, connection);
    expect(await shares.list()).toMatchObject([{ link, name: 'file', expiresAt: null }]);
    expect(await receive(other, link)).toEqual(['file', 'text']);
    await shares.revoke(link);
  }
}
