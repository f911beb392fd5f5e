import { renameSync, rmSync } from 'node:fs';
import { expect } from 'vitest';
import { acrossUpgrade } from './support/across-upgrade.ts';
import { CURRENT } from './support/builds.ts';
import { initMachine, joinMachine } from './support/machine.ts';
import { expectQuiet, SYNCED, sync } from './support/sync.ts';
import { expectTree, textOf } from './support/trees.ts';

acrossUpgrade({
  async 'a file has its history from before, and a past from when one was first kept'(site, release) {
    const machine = await initMachine(release, await site.newAccount());
    const old = await machine.folder();
    const first = await old.upload('file', Buffer.from('first'));
    await new Promise((resolve) => setTimeout(resolve, 1001 - (Date.now() % 1000)));
    const early = new Date(Date.now() - (Date.now() % 1000) - 1);
    const second = await old.upload('file', Buffer.from('second'), { replaces: first });

    return async () => {
      const folder = await machine.using(CURRENT).folder();
      const upgraded = new Date();
      await old.upload('file', Buffer.from('third'), { replaces: second });
      const history = await folder.past.history('file');
      const oldest = release.has('past') ? 'kept' : 'gone';
      expect(history.map(({ content }) => content)).toEqual(['current', 'kept', oldest]);
      const textAt = async (when: Date) => textOf(folder.download((await folder.past.at(when)).files[0]));
      if (release.has('past')) expect(await textAt(early)).toBe('first');
      else await expect(folder.past.at(early)).rejects.toMatchObject({ code: 'not_kept' });
      expect(await textAt(upgraded)).toBe('second');
    };
  },

  async "a path's history has the files that left it before the upgrade"(site, release) {
    const old = await initMachine(release, await site.newAccount());
    const many = Array.from({ length: 40 }, (_, n) => [`d/${n}`, `file ${n}`]);
    old.write('tree', { a: 'first', ...Object.fromEntries(many) });
    await old.json('put', 'tree', '/');
    await old.json('mv', 'a', 'a.bak');
    await old.json('mv', 'd', 'e');
    await (await old.folder()).upload('a', Buffer.from('second'));

    return async () => {
      const machine = old.using(CURRENT);
      const historyOf = async (path: string) => (await machine.json('history', path)).changes;
      const former = [
        { kind: 'renamed', former: true },
        { kind: 'created', former: true },
      ];
      expect(await historyOf('d/0')).toMatchObject(former);
      const changes = await historyOf('a');
      expect(changes).toMatchObject([{ kind: 'created', content: 'current' }, ...former]);
      if (!release.has('past')) return;
      const { ended } = machine.start('cat', 'a', '--at', `c${changes[2].change}`);
      expect(await ended).toMatchObject({ code: 0, stdout: 'first' });
    };
  },

  async 'a released sync follows a restore and its undo, and uploads nothing'(site, release) {
    const tree = { edited: 'E', locked: 'L', 'gone/file': 'G', 'swap/a': 'A', 'swap/b': 'B', same: 'S' };
    const infected = await initMachine(release, await site.newAccount());
    const other = await joinMachine(release, infected);
    infected.write(SYNCED, tree);
    other.write(SYNCED, { same: 'S' });
    for (const machine of [infected, other]) await sync(machine);

    return async () => {
      const moment = new Date();
      const at = (path: string) => infected.at(`${SYNCED}/${path}`);
      renameSync(at('locked'), at('locked.x'));
      rmSync(at('gone'), { recursive: true });
      const written = {
        edited: 'e!',
        'locked.x': 'l!',
        'swap/a': 'B',
        'swap/b': 'A',
        gone: 'pay',
        'new/note': 'pay!',
      };
      infected.write(SYNCED, written);
      for (const machine of [infected, other]) await sync(machine);

      async function expectFollowed(expected) {
        for (const machine of [infected, other]) {
          expect(await sync(machine)).toMatchObject({
            uploaded: [],
            movedRemotely: [],
            deletedRemotely: [],
            conflicts: [],
          });
          expectTree(machine.at(SYNCED), expected);
        }
      }
      const { past } = await infected.using(CURRENT).folder();
      const { undo } = await past.restore(await past.planRewind(moment));
      await expectFollowed(tree);
      await past.restore(await past.planUndo(undo));
      await expectFollowed({ ...written, same: 'S' });
      await expectQuiet(site, [other]);
    };
  },
});
