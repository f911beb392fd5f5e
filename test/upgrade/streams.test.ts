import { expect } from 'vitest';
import type { UploadOptions } from '../../src/client/index.ts';
import { acrossUpgrade, type Case } from './support/across-upgrade.ts';
import { CURRENT, libraryOf, releasesWith } from './support/builds.ts';
import { largeText, short, textOf } from './support/trees.ts';

const phrase = libraryOf(CURRENT).generateRecoveryPhrase();
const MiB = 2 ** 20;

/** A program stores the checkpoint of an upload whose last chunk never arrives, and uses it after the upgrade. */
const resumes =
  (options: UploadOptions): Case =>
  async (site, release) => {
    const [text, connection] = [largeText(), { ...(await site.newAccount()), phrase }];
    const firstChunk = Promise.withResolvers<void>();
    const failing: typeof fetch = async (url, init) => {
      if (!String(url).endsWith('/chunk/1')) return fetch(url, init);
      await firstChunk.promise;
      throw new TypeError('fetch failed');
    };
    const old = await libraryOf(release).openFolder({
      ...connection,
      fetch: failing,
      retry: { attempts: 1 },
    });
    let checkpoint: string;
    const onCheckpoint = (latest: string) => {
      checkpoint = latest;
    };
    const onProgress = () => firstChunk.resolve();
    const first = old.upload('large', Buffer.from(text), { ...options, onCheckpoint, onProgress });
    await expect(first).rejects.toMatchObject({ code: 'unreachable' });

    return async () => {
      const [folder, earlier] = [await libraryOf(CURRENT).openFolder(connection), site.requests.length];
      const file = await folder.upload('large', Buffer.from(text), { ...options, onCheckpoint, checkpoint });
      const chunks = site.requests.slice(earlier).flatMap(({ path }) => path.match(/chunk\/\d+$/) ?? []);
      expect(chunks).toEqual(['chunk/1']);
      expect(short(await textOf(folder.download(file)))).toBe(short(text));
    };
  };

acrossUpgrade(
  {
    async 'blobs in pieces are read whole and by range, and their pieces go with them'(site, release) {
      const [text, connection] = [largeText(), { ...(await site.newAccount()), phrase }];
      const [old, earlier] = [await libraryOf(release).openFolder(connection), site.requests.length];
      await old.register();
      async function* unsized() {
        yield Buffer.from(text);
      }
      await old.upload('sized', Buffer.from(text), { chunkBytes: MiB });
      await old.upload('unsized', unsized(), { chunkBytes: MiB });
      expect(site.requests.slice(earlier).filter(({ path }) => path === '/upload/stream')).toHaveLength(2);

      return async () => {
        const folder = await libraryOf(CURRENT).openFolder(connection);
        const { files } = await folder.list();
        expect(files).toHaveLength(2);
        for (const file of files) {
          expect(short(await textOf(folder.download(file)))).toBe(short(text));
          expect(short(await textOf(folder.read(file, MiB / 2, 2 * MiB)))).toBe(
            short(text.slice(MiB / 2, 2.5 * MiB)),
          );
        }
        // The audit then finds any piece that stays behind.
        expect(await folder.past.removeForGood([files[0]])).toMatchObject({ failures: [] });
        expect(await folder.unregister()).toBe(1);
      };
    },

    'a checkpoint that was given once resumes with only the missing chunk': resumes({}),
    'a checkpoint that was given for each chunk does so too': resumes({ checkpointEachChunk: true }),
  },
  { from: releasesWith('streams') },
);
