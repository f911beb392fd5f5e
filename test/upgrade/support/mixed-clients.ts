import { chmodSync, renameSync, rmSync, utimesSync } from 'node:fs';
import { expect } from 'vitest';
import { type Build, CURRENT } from './builds.ts';
import { initMachine, joinMachine } from './machine.ts';
import type { Site } from './site.ts';
import { expectQuiet, SYNCED, sync } from './sync.ts';
import { contentsOf, expectTree, largeText, ORDINARY_TREE } from './trees.ts';

// One owner with two machines, of which only one has been upgraded.

export async function shareFiles(site: Site, release: Build): Promise<void> {
  const modern = await initMachine(CURRENT, await site.newAccount());
  const old = await joinMachine(release, modern);
  const tree = { ...ORDINARY_TREE, large: largeText() };
  modern.write('tree', tree);
  await modern.json('put', 'tree');
  await old.json('get', 'tree', 'tree');
  expectTree(old.at('tree'), tree);

  old.write('tree', { 'notes.txt': 'edited' });
  expect(await old.json('put', 'tree')).toMatchObject({ uploaded: 1 });
  await old.json('mv', 'tree', 'moved');
  await modern.json('get', 'moved', 'copy');
  expectTree(modern.at('copy'), { ...tree, 'notes.txt': 'edited' });
}

export async function syncTogether(site: Site, release: Build): Promise<void> {
  const modern = await initMachine(CURRENT, await site.newAccount());
  const old = await joinMachine(release, modern);
  const pair = Object.entries({ modern, old });
  for (const [name, machine] of pair) {
    const files = ['edit', 'move', 'delete'].map((fate) => [`${name}/${fate}`, `${name} ${fate}`]);
    machine.write(SYNCED, { ...Object.fromEntries(files), [`${name}/empty/`]: '', both: 'same' });
    chmodSync(machine.at(`${SYNCED}/${name}/move`), 0o750);
    utimesSync(machine.at(`${SYNCED}/${name}/move`), 1e9, 1e9);
  }
  for (const machine of [modern, old, modern]) expect(await sync(machine)).toMatchObject({ conflicts: [] });

  // Each changes what the other one made, and both edit one file.
  for (const [name, machine] of pair) {
    const theirs = `${SYNCED}/${name === 'old' ? 'modern' : 'old'}`;
    machine.write(theirs, { edit: `by ${name}` });
    renameSync(machine.at(`${theirs}/move`), machine.at(`${theirs}/moved`));
    rmSync(machine.at(`${theirs}/delete`));
    machine.write(SYNCED, { both: `by ${name}` });
  }
  for (const machine of [old, modern, old]) await sync(machine);
  await expectQuiet(site, [modern, old]);

  const copy = Object.keys(contentsOf(old.at(SYNCED))).find((path) => path.startsWith('both (conflict'));
  for (const [, machine] of pair) {
    expectTree(machine.at(SYNCED), {
      both: 'by old',
      [copy ?? 'a conflict copy']: 'by modern',
      'modern/edit': 'by old',
      'modern/moved': 'modern move',
      'modern/empty/': '',
      'old/edit': 'by modern',
      'old/moved': 'old move',
      'old/empty/': '',
    });
  }
}

/** Gives the routes by which the new client's files went up and came down. */
export async function transferInBulk(site: Site, release: Build): Promise<string[]> {
  const modern = await initMachine(CURRENT, await site.newAccount());
  const old = await joinMachine(release, modern);
  const small = Array.from({ length: 20 }, (_, index) => [`small/${index}`, `file ${index}`]);
  const tree = { ...Object.fromEntries(small), large: largeText() };
  modern.write('tree', tree);
  const earlier = site.requests.length;
  await modern.json('put', 'tree');
  await modern.json('get', 'tree', 'copy');
  const routes = site.requests
    .slice(earlier)
    .flatMap(({ path }) => path.match(/^\/(up|down)load(_batch|\/session$|\/stream$)?/)?.[0] ?? []);
  await old.json('get', 'tree', 'copy');
  for (const machine of [modern, old]) expectTree(machine.at('copy'), tree);
  return [...new Set(routes)].sort();
}
