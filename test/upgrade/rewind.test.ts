import { renameSync, rmSync, statSync, utimesSync } from 'node:fs';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import type { Tree } from '../e2e/support/trees.ts';
import { CURRENT, RELEASES } from './support/builds.ts';
import { initMachine, joinMachine, type Machine } from './support/machine.ts';
import { expectCleanAudit, openSite, PATIENTLY, type Site } from './support/site.ts';
import { expectQuiet, SYNCED, sync } from './support/sync.ts';
import { contentsOf, expectTree } from './support/trees.ts';

let site: Site;
beforeAll(async () => {
  site = await openSite(CURRENT);
});
afterAll(() => site?.close());

const numbered = (count: number): Tree =>
  Object.fromEntries(Array.from({ length: count }, (_, n) => [`d${n % 20}/e${n % 3}/${n}.txt`, `file ${n}`]));

const inSynced = (machine: Machine, path: string): string => machine.at(`${SYNCED}/${path}`);

/** Of the files, in whole milliseconds, which is what travels. */
const timesOf = (machine: Machine, tree: Tree): number[] =>
  Object.keys(tree)
    .filter((path) => !path.endsWith('/'))
    .map((path) => Number(statSync(inSynced(machine, path), { bigint: true }).mtimeMs));

/** Overwrites every file; renames a fifth, deletes a tenth, and adds a hundred. */
function infect(machine: Machine, paths: string[]): void {
  machine.write(SYNCED, Object.fromEntries(paths.map((path) => [path, `ciphertext of ${path}`])));
  for (const [n, path] of paths.entries()) {
    if (n % 5 === 0) renameSync(inSynced(machine, path), inSynced(machine, `${path}.locked`));
    if (n % 10 === 1) rmSync(inSynced(machine, path));
    if (n % 10 === 2) machine.write(SYNCED, { [`ransom/${n % 7}/${n}.note`]: `pay ${n}` });
  }
}

test('one restore brings 1,000 files back to every machine, released ones too, and undo takes it back', async () => {
  const tree = numbered(1000);
  const infected = await initMachine(CURRENT, await site.newAccount());
  const second = await joinMachine(CURRENT, infected);
  const released = await Promise.all(RELEASES.map((release) => joinMachine(release, infected)));
  const machines = [infected, second, ...released];
  const keepingTimes = [infected, second, ...released.filter((_, n) => RELEASES[n].has('attributes'))];
  infected.write(SYNCED, tree);
  for (const [n, path] of Object.keys(tree).entries()) utimesSync(inSynced(infected, path), 1e9, 1.5e9 + n);
  const times = timesOf(infected, tree);
  for (const machine of machines) {
    machine.write(SYNCED, { 'd0/': '' });
    await sync(machine);
  }

  const moment = new Date().toISOString();
  infect(infected, Object.keys(tree));
  const damaged = contentsOf(infected.at(SYNCED));
  const damagedTimes = timesOf(infected, damaged);
  for (const machine of machines) await sync(machine);
  for (const machine of machines) expectTree(machine.at(SYNCED), damaged);

  async function expectFollowed(command: string[], expected: Tree, expectedTimes: number[]) {
    const earlier = site.requests.length;
    await infected.json(...command);
    for (const machine of machines) {
      expect(await sync(machine)).toMatchObject({ conflicts: [], counts: { bytesUp: 0 } });
      expectTree(machine.at(SYNCED), expected);
    }
    for (const machine of keepingTimes) expect(timesOf(machine, expected)).toEqual(expectedTimes);
    const writes = site.requests
      .slice(earlier)
      .filter(({ method, path }) => method !== 'GET' && !path.startsWith('/download'));
    expect(writes.map(({ path }) => path)).toEqual(['/restore_files']);
  }
  await expectFollowed(['restore', '/', '--at', moment, '--yes'], tree, times);
  await expectFollowed(['undo'], damaged, damagedTimes);
  await expectQuiet(site, machines);
  await expectCleanAudit(site);
}, 900_000);

test('a restore of more than a batch is finished by a second run, and undone as one', async () => {
  const machine = await initMachine(CURRENT, await site.newAccount());
  const folder = await machine.folder();
  const count = async () => (await folder.info()).file_count;
  machine.write('tree', numbered(10_001));
  await machine.json('put', 'tree');
  await machine.json('rm', '-r', 'tree');

  let batches = 0;
  site.stalls = ({ path }) => path === '/restore_files' && ++batches === 2;
  const first = machine.start('restore', 'tree');
  await vi.waitFor(() => expect(batches).toBe(2), PATIENTLY);
  first.child.kill('SIGKILL');
  expect((await first.ended).stderr).toContain('run it again');
  expect(await count()).toBe(10_000);

  expect(await machine.json('restore', 'tree')).toMatchObject({ restored: 1 });
  expect(await machine.json('undo')).toMatchObject({ restored: 10_001 });
  expect(await count()).toBe(0);
}, 900_000);
