import { chmodSync, renameSync, rmSync, statSync, utimesSync } from 'node:fs';
import { expect } from 'vitest';
import { acrossUpgrade } from './support/across-upgrade.ts';
import { CURRENT, releasesWith } from './support/builds.ts';
import { initMachine, joinMachine } from './support/machine.ts';
import { SYNCED, sync } from './support/sync.ts';
import { contentsOf, expectTree } from './support/trees.ts';

// What sync has remembered since the second release. Each case goes another way if that memory is lost.

acrossUpgrade(
  {
    async 'a time and a mode that were not synced yet each reach the other machine'(site, release) {
      const one = await initMachine(release, await site.newAccount());
      const two = await joinMachine(release, one);
      one.write(SYNCED, { touched: 'T', private: 'P' });
      chmodSync(one.at(`${SYNCED}/private`), 0o644);
      for (const machine of [one, two]) await sync(machine);
      utimesSync(one.at(`${SYNCED}/touched`), 1e9, 1e9);
      await sync(one);
      chmodSync(two.at(`${SYNCED}/private`), 0o600);

      return async () => {
        expect(await sync(two.using(CURRENT))).toMatchObject({
          attributesSetLocally: ['touched'],
          attributesSetRemotely: ['private'],
          counts: { bytesUp: 0, bytesDown: 0 },
        });
        await sync(one.using(CURRENT));
        expect(statSync(two.at(`${SYNCED}/touched`)).mtimeMs).toBe(1e12);
        expect(statSync(one.at(`${SYNCED}/private`)).mode & 0o777).toBe(0o600);
      };
    },

    async 'an edit that followed a move is rescued when the move turns out to be a backup'(site, release) {
      const saver = await initMachine(release, await site.newAccount());
      const editor = await joinMachine(release, saver);
      saver.write(SYNCED, { report: 'first', a: 'a', b: 'b' });
      for (const machine of [saver, editor]) await sync(machine);
      editor.write(SYNCED, { report: 'edited' });
      await sync(editor);
      renameSync(saver.at(`${SYNCED}/report`), saver.at(`${SYNCED}/aside`));
      await sync(saver);
      expectTree(saver.at(SYNCED), { aside: 'edited', a: 'a', b: 'b' });

      return async () => {
        saver.write(SYNCED, { report: 'saved' });
        rmSync(saver.at(`${SYNCED}/aside`));
        await sync(saver.using(CURRENT));
        expect(Object.values(contentsOf(saver.at(SYNCED))).sort()).toEqual(['a', 'b', 'edited', 'saved']);
      };
    },

    async "the machine's records name the folder of a directory that has lost its state"(site, release) {
      const old = await initMachine(release, await site.newAccount());
      old.write(SYNCED, { file: 'F' });
      await sync(old, '--folder', 'work', '--hide-names');

      return async () => {
        const machine = old.using(CURRENT);
        rmSync(machine.at(`${SYNCED}/.hcfs`), { recursive: true });
        machine.write(SYNCED, { added: 'A' });
        expect(await sync(machine)).toMatchObject({ folder: 'work', firstPass: true, uploaded: ['added'] });
        const folder = await machine.folder({ label: 'work' });
        expect(await folder.find('added')).toMatchObject({ namesHidden: true });
      };
    },

    async "the machine's records stop a pass on a missing directory, and on a second one"(site, release) {
      const old = await initMachine(release, await site.newAccount());
      old.write(SYNCED, { file: 'F' });
      await sync(old);

      return async () => {
        const machine = old.using(CURRENT);
        machine.write('second', { other: 'O' });
        expect(await machine.refusal('sync', 'second')).toBe('folder_in_use');
        rmSync(machine.at(SYNCED), { recursive: true });
        expect(await machine.refusal('sync', SYNCED)).toBe('directory_gone');
        await sync(machine, '--recreate-directory');
        expectTree(machine.at(SYNCED), { file: 'F' });
      };
    },
  },
  { from: releasesWith('directory records') },
);
