import { chmodSync, cpSync, renameSync, rmSync, utimesSync } from 'node:fs';
import { expect } from 'vitest';
import { acrossUpgrade } from './support/across-upgrade.ts';
import { CURRENT } from './support/builds.ts';
import { killAt } from './support/interrupted.ts';
import { initMachine, joinMachine } from './support/machine.ts';
import { expectQuiet, SYNCED, sync } from './support/sync.ts';
import { expectTree, ORDINARY_TREE } from './support/trees.ts';

acrossUpgrade({
  async 'the first passes transfer and change nothing, on either machine'(site, release) {
    const one = await initMachine(release, await site.newAccount());
    const two = await joinMachine(release, one);
    const shared = { ...ORDINARY_TREE, 'run.sh': 'true', '.hcfsignore': '*.log\n' };
    one.write(SYNCED, { ...shared, 'ignored.log': 'mine' });
    // The two disks disagree on this file's time and mode.
    chmodSync(one.at(`${SYNCED}/run.sh`), 0o750);
    utimesSync(one.at(`${SYNCED}/run.sh`), 1e9, 1e9);
    two.write(SYNCED, { 'from two': '2' });
    for (const machine of [one, two, one]) await sync(machine);

    return async () => {
      await expectQuiet(site, [one.using(CURRENT), two.using(CURRENT)]);
      expectTree(one.at(SYNCED), { ...shared, 'from two': '2', 'ignored.log': 'mine' });
      expectTree(two.at(SYNCED), { ...shared, 'from two': '2' });
    };
  },

  // A pass that had dropped the state would be quiet too. Here it would bring files back and make conflicts.
  async 'changes that were not synced yet are judged by the old state, with its folder and flags'(
    site,
    release,
  ) {
    const one = await initMachine(release, await site.newAccount());
    const two = await joinMachine(release, one);
    const stay = { a: 'a', b: 'b', c: 'c' };
    one.write(SYNCED, { ...stay, edited: 'old', moved: 'moved', 'deleted here': '1', 'deleted there': '2' });
    for (const machine of [one, two]) await sync(machine, '--folder', 'work', '--hide-names');
    rmSync(two.at(`${SYNCED}/deleted there`));
    await sync(two);
    one.write(SYNCED, { edited: 'newer', added: 'added' });
    rmSync(one.at(`${SYNCED}/deleted here`));
    renameSync(one.at(`${SYNCED}/moved`), one.at(`${SYNCED}/arrived`));

    return async () => {
      expect(await sync(one.using(CURRENT))).toMatchObject({
        uploaded: ['added', 'edited'],
        downloaded: [],
        movedRemotely: [{ from: 'moved', to: 'arrived' }],
        deletedRemotely: ['deleted here'],
        deletedLocally: ['deleted there'],
        conflicts: [],
      });
      await sync(two.using(CURRENT));
      for (const machine of [one, two]) {
        expectTree(machine.at(SYNCED), { ...stay, edited: 'newer', added: 'added', arrived: 'moved' });
      }
      const { files } = await (await one.using(CURRENT).folder({ label: 'work' })).list();
      expect(files.map((file) => file.namesHidden)).toEqual(Array(6).fill(true));
    };
  },

  // Without the pass's note of its step, the second edit would look like a conflict with the first.
  async 'a pass that was killed before it heard of its upload is finished, with no conflict'(site, release) {
    const machine = await initMachine(release, await site.newAccount());
    machine.write(SYNCED, { file: 'first' });
    await sync(machine);
    machine.write(SYNCED, { file: 'the second' });
    await killAt(site, 'losesAnswer', '/upload', machine, 'sync', SYNCED);
    machine.write(SYNCED, { file: 'and the third' });

    return async () => {
      expect(await sync(machine.using(CURRENT))).toMatchObject({ uploaded: ['file'], conflicts: [] });
      expectTree(machine.at(SYNCED), { file: 'and the third' });
    };
  },

  async 'files that the release synced, and that sync now leaves out, are deleted nowhere'(site, release) {
    const machine = await initMachine(release, await site.newAccount());
    const env = { HCFS_CONFIG_DIR: machine.at(`${SYNCED}/config`) };
    cpSync(machine.configDirectory, env.HCFS_CONFIG_DIR, { recursive: true });
    machine.write(SYNCED, { 'app.db': 'database', 'app.db-wal': 'log', 'app.db-shm': 'index' });
    const old = machine.using(release, { env });
    await sync(old);
    const storedPaths = async () =>
      (await (await machine.folder()).list()).files.map(({ path }) => path).sort();
    const stored = await storedPaths();
    expect(stored).toEqual(expect.arrayContaining(['app.db-wal', 'config/key.json']));
    for (const ending of ['wal', 'shm']) rmSync(machine.at(`${SYNCED}/app.db-${ending}`));

    return async () => {
      const upgraded = machine.using(CURRENT, { env });
      const { warnings, ...report } = await upgraded.json<{ warnings: { path: string }[] }>('sync', SYNCED);
      expect(report).toMatchObject({ uploaded: [], downloaded: [], deletedLocally: [], deletedRemotely: [] });
      expect(warnings.map(({ path }) => path).sort()).toEqual(['app.db-shm', 'app.db-wal', 'config']);
      expect(await sync(upgraded)).toMatchObject({ warnings: [] });
      expect(await storedPaths()).toEqual(stored);
      expect(await sync(old)).toMatchObject({ relisted: false, conflicts: [], failed: [] });
    };
  },

  async 'a directory that was moved keeps its state, and its pending delete'(site, release) {
    const machine = await initMachine(release, await site.newAccount());
    machine.write('before', { a: 'a', b: 'b', deleted: 'D' });
    await machine.json('sync', 'before');
    renameSync(machine.at('before'), machine.at(SYNCED));
    rmSync(machine.at(`${SYNCED}/deleted`));

    return async () => {
      expect(await sync(machine.using(CURRENT))).toMatchObject({
        firstPass: false,
        uploaded: [],
        deletedRemotely: ['deleted'],
      });
    };
  },
});
