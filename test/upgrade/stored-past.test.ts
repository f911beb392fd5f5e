import { chmodSync, statSync, utimesSync } from 'node:fs';
import { expect } from 'vitest';
import type { Folder } from '../../src/client/index.ts';
import { acrossUpgrade } from './support/across-upgrade.ts';
import { CURRENT, libraryOf, releasesWith } from './support/builds.ts';
import { initMachine } from './support/machine.ts';
import { expectTree, largeText, short, textOf } from './support/trees.ts';

async function textsOf(folder: Folder, files: Parameters<Folder['download']>[0][]): Promise<object> {
  const read = files.map(async (file) => [file.path, short(await textOf(folder.download(file)))]);
  return Object.fromEntries(await Promise.all(read));
}

const treeOf = async (folder: Folder) => textsOf(folder, (await folder.list()).files);

acrossUpgrade(
  {
    async 'every version can be read, with its name and attributes, and a rewind brings it back'(
      site,
      release,
    ) {
      const machine = await initMachine(release, await site.newAccount());
      const old = await machine.folder();
      await old.register();
      const [large, attributes] = [largeText(), { modifiedMs: 1e12 + 1, mode: 0o640 }];
      const first = await old.upload('draft', Buffer.from(large), { attributes });
      const hidden = await old.upload('hidden', Buffer.from('H1'), { hideName: true });
      const [{ change }] = await old.past.history('hidden');
      const second = await old.upload('draft', Buffer.from('second'), { replaces: first });
      await old.upload('hidden', Buffer.from('H2'), { replaces: hidden });
      const [moved] = (await old.move([{ file: second, to: 'final' }])).moved;
      await old.setAttributes([{ file: moved, attributes: { modifiedMs: 2e12 } }]);
      await old.upload('later', Buffer.from('L'));
      const describeWith = async ({ past }: Folder) => ({
        histories: [await past.history('final'), await past.history('hidden')],
        snapshot: await past.at({ change }),
      });
      const [described, { kept_bytes }] = [await describeWith(old), await old.info()];
      expect(kept_bytes).toBeGreaterThan(large.length);

      return async () => {
        const folder = await machine.using(CURRENT).folder();
        expect(await describeWith(old)).toEqual(described);
        expect(await describeWith(folder)).toMatchObject(described);
        expect(await folder.info()).toMatchObject({ kept_bytes });
        const then = { draft: short(large), hidden: 'H1' };
        expect(await textsOf(folder, described.snapshot.files)).toEqual(then);

        await folder.past.restore(await folder.past.planRewind({ change }));
        expect(await treeOf(folder)).toEqual(then);
        expect(await folder.find('draft')).toMatchObject({ attributes });
        expect(await folder.find('hidden')).toMatchObject({ namesHidden: true });
      };
    },

    async 'the trash can be listed, restored and purged, and what was purged stays so'(site, release) {
      const old = await initMachine(release, await site.newAccount());
      old.write('tree', { 'd/twice': 'earlier', 'd/once': 'once', purged: 'P', spare: largeText() });
      await old.json('put', 'tree', '/');
      await old.json('rm', '-r', '/');
      await old.json('purge', 'purged', '--yes');
      await old.using(release, { input: 'later' }).json('put', '-', 'd/twice', '--hide-names');
      await old.json('rm', 'd/twice');
      const trash = await old.json('ls', '--deleted');
      expect(trash.files).toHaveLength(4);

      return async () => {
        const machine = old.using(CURRENT);
        expect(await machine.json('ls', '--deleted')).toMatchObject(trash);
        expect(await machine.json('purge', 'spare', '--yes')).toMatchObject({ purged: 1 });
        expect(await machine.json('restore', '/')).toMatchObject({ restored: 2 });
        await machine.json('get', '/', 'copy');
        expectTree(machine.at('copy'), { 'd/twice': 'later', 'd/once': 'once' });
      };
    },

    async 'times and modes arrive, and are not sent again'(site, release) {
      const old = await initMachine(release, await site.newAccount());
      const stamps = { 'run.sh': [0o750, 1e12 + 250], private: [0o600, 1.5e12] };
      for (const [name, [mode, ms]] of Object.entries(stamps)) {
        old.write('tree', { [name]: name });
        chmodSync(old.at(`tree/${name}`), mode);
        utimesSync(old.at(`tree/${name}`), new Date(ms), new Date(ms));
      }
      await old.json('put', 'tree');

      return async () => {
        const machine = old.using(CURRENT);
        await machine.json('get', 'tree', 'copy');
        for (const [name, expected] of Object.entries(stamps)) {
          const { mode, mtime } = statSync(machine.at(`copy/${name}`));
          expect([mode & 0o777, mtime.getTime()]).toEqual(expected);
        }
        const earlier = site.requests.length;
        expect(await machine.json('put', 'tree')).toMatchObject({ unchanged: 2 });
        expect(site.requests.slice(earlier).map(({ path }) => path)).not.toContain('/set_attributes');
      };
    },

    async 'a plan and the undo records that a program has stored still apply'(site, release) {
      const machine = await initMachine(release, await site.newAccount());
      const [old, { recordMove, recordRemoval }] = [await machine.folder(), libraryOf(release)];
      const [a, b, c, d] = await Promise.all([...'abcd'].map((path) => old.upload(path, Buffer.from(path))));
      const moves = [{ file: a, to: 'moved' }];
      await old.remove([c, d]);
      const stored = JSON.stringify({
        records: [
          recordMove(moves, (await old.move(moves)).moved),
          recordRemoval((await old.remove([b])).removed),
          (await old.past.restore(await old.past.planUndelete('c'))).undo,
        ],
        plan: await old.past.planUndelete('d'),
      });

      return async () => {
        const [folder, { records, plan }] = [await machine.using(CURRENT).folder(), JSON.parse(stored)];
        for (const record of records) await folder.past.restore(await folder.past.planUndo(record));
        await folder.past.restore(plan);
        expect(await treeOf(folder)).toEqual({ a: 'a', b: 'b', d: 'd' });
      };
    },

    async 'a quota that is lowered after the upgrade shortens nothing that was kept'(site, release) {
      const machine = await initMachine(release, await site.newAccount());
      const old = await machine.folder();
      await site.admin().setQuota(machine.connection.account, 1e6);
      const first = await old.upload('file', Buffer.from('first'));
      await old.remove([await old.upload('file', Buffer.from('second'), { replaces: first })]);

      return async () => {
        await site.admin().setQuota(machine.connection.account, 0);
        // A server sweeps as it starts, and finishes that before it stops.
        await site.deploy(CURRENT);
        await site.deploy(CURRENT);
        const folder = await machine.using(CURRENT).folder();
        const versions = (await folder.past.history('file')).filter(({ kind }) => kind !== 'deleted');
        const texts = await Promise.all(versions.map(({ file }) => textOf(folder.download(file))));
        expect(texts).toEqual(['second', 'first']);
      };
    },

    async 'a recoverable token still deletes nothing for good'(site, release) {
      const connection = await site.newAccount();
      const { token } = await site
        .admin()
        .createToken({ ss58_address: connection.account, recoverable: true });
      const old = await initMachine(release, { ...connection, token });
      await (await old.folder()).upload('file', Buffer.from('text'));

      return async () => {
        const machine = old.using(CURRENT);
        await machine.json('rm', 'file');
        expect(await machine.refusal('purge', 'file', '--yes')).toBe('forbidden');
        expect(await machine.refusal('folder', 'remove', '--yes')).toBe('forbidden');
        expect(await machine.json('undo')).toMatchObject({ restored: 1 });
      };
    },
  },
  { from: releasesWith('past') },
);
