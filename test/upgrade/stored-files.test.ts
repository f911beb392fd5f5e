import { expect } from 'vitest';
import { acrossUpgrade } from './support/across-upgrade.ts';
import { type Build, CURRENT, libraryOf } from './support/builds.ts';
import { initMachine } from './support/machine.ts';
import { expectTree, largeText, ORDINARY_TREE } from './support/trees.ts';

acrossUpgrade({
  async 'files of every kind come back whole, by the key file and config that init wrote'(site, release) {
    const old = await initMachine(release, await site.newAccount());
    const folders = [
      { label: 'default', put: [], get: [], tree: { ...ORDINARY_TREE, large: largeText() } },
      { label: 'Fotos été', put: ['--hide-names'], get: [], tree: { 'secret/name.jpg': 'hidden' } },
      { label: 'public', put: ['--plain'], get: ['--plain'], tree: { 'site/index.html': 'plain' } },
    ];
    for (const { label, put, tree } of folders) {
      old.write(label, tree);
      await old.json('put', label, '/', '--folder', label, ...put);
    }

    /** What the server says of the account, down to the sealed paths and the totals. */
    async function describeWith(build: Build) {
      const client = libraryOf(build).createClient(old.connection);
      const { folders: listed } = await client.listFolders();
      expect(listed).toHaveLength(folders.length);
      const views = listed.map(({ folder_hash: hash }) =>
        Promise.all([client.getState(hash), client.browse(hash), client.listFolderEntries(hash)]),
      );
      const found = await client.searchFiles({ q: 'RÉSUMÉ' });
      expect(found.files).toHaveLength(1);
      const totals = [await client.userSummary(), await client.fileTypeSummary()];
      return { listed, views: await Promise.all(views), found, totals };
    }
    const described = await describeWith(release);

    return async () => {
      expect(await describeWith(release)).toEqual(described);
      expect(await describeWith(CURRENT)).toMatchObject(described);
      const upgraded = old.using(CURRENT);
      for (const { label, put, get, tree } of folders) {
        await upgraded.json('get', '/', `copy/${label}`, '--folder', label, ...get);
        expectTree(old.at(`copy/${label}`), tree);
        expect(await upgraded.json('put', label, '/', '--folder', label, ...put)).toMatchObject({
          uploaded: 0,
        });
      }
    };
  },

  async 'history and cursors carry on, and old files can be replaced, moved and deleted'(site, release) {
    const phrase = libraryOf(release).generateRecoveryPhrase();
    const options = { ...(await site.newAccount()), phrase };
    const old = await libraryOf(release).openFolder(options);
    await old.register();
    const { cursor } = await old.list();
    const [first, doomed, spare] = await Promise.all(
      ['a', 'doomed', 'spare'].map((path) => old.upload(path, Buffer.from(path))),
    );
    const edited = await old.upload('a', Buffer.from('edited'), { replaces: first });
    const [file] = (await old.move([{ file: edited, to: 'moved/b' }])).moved;
    await old.remove([doomed]);
    const [history, feed] = [await old.history(file), await old.changes(cursor)];
    expect(history).toHaveLength(3);
    expect(feed.changes.map(({ kind }) => kind)).toContain('deleted');

    return async () => {
      const folder = await libraryOf(CURRENT).openFolder(options);
      expect(await folder.history(file)).toMatchObject(history);
      expect((await folder.changes(cursor)).changes).toMatchObject(feed.changes);
      expect((await folder.changes(feed.cursor)).changes).toEqual([]);

      // By the versions that the release gave out, which a program may have kept.
      const replaced = await folder.upload(file.path, Buffer.from('new'), { replaces: file });
      const [moved] = (await folder.move([{ file: replaced, to: 'c' }])).moved;
      expect(await folder.remove([spare])).toMatchObject({ failures: [] });
      expect((await folder.list()).files).toMatchObject([{ path: 'c', size: 3 }]);
      const kinds = (await folder.history(moved)).map(({ kind }) => kind);
      expect(kinds).toEqual(['renamed', 'updated', 'renamed', 'updated', 'created']);
      expect((await old.changes(feed.cursor)).changes).toHaveLength(3);
    };
  },
});
