import { expect } from 'vitest';
import type { ClientOptions, Shares } from '../../../src/client/index.ts';
import type { Case } from './across-upgrade.ts';
import { type Build, CURRENT, libraryOf } from './builds.ts';
import { largeText, short, textOf } from './trees.ts';

const phrase = libraryOf(CURRENT).generateRecoveryPhrase();

export const sharesOf = (build: Build, connection: ClientOptions): Promise<Shares> =>
  libraryOf(build).openShares({ ...connection, phrase });

/** The name and the text that a recipient gets. */
export async function receive(build: Build, link: string, password?: string): Promise<string[]> {
  const file = await (await libraryOf(build).openLink(link)).unlock(password);
  return [file.name, short(await textOf(file.download()))];
}

/** The released library has sent the chunks of a link, and completes it once the server is upgraded. */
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
  const shares = await sharesOf(release, { ...connection, fetch: held, stallMs: 3_600_000 });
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
