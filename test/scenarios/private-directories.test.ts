import { chmodSync, existsSync, mkdirSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { expectFailure, serverForThisFile } from '../e2e/support/shared-server.ts';
import { machinesOn } from '../e2e/support/working-machine.ts';

const machineWith = machinesOn(await serverForThisFile());
const TREE = { 'tax/a': 'A', 'tax/2025/b': 'B', 'open/c': 'C', 'open/d': 'D', 'open/e': 'E' };
const isPrivate = (path: string) => (statSync(path).mode & 0o077) === 0;

test('a private directory arrives private by `put` and `get`, also under another name', async () => {
  const { json, at } = await machineWith(TREE);
  chmodSync(at('tree/tax'), 0o700);
  await json('put', 'tree', '--hide-names');
  // Neither upload holds the directory itself, so neither may take its privacy away.
  await json('put', 'tree/tax/a', 'tree/tax/a');
  await json('put', 'tree/tax/2025', 'tree/tax/2025');
  mkdirSync(at('old/tax'), { recursive: true });
  await json('get', 'tree', 'new');
  await json('get', 'tree', 'old');
  await json('get', 'tree/tax', 'deep/renamed');
  const closed = ['new/tax', 'old/tax', 'deep/renamed'];
  const open = ['new', 'new/open', 'new/tax/2025', 'deep'];
  expect([...closed, ...open].filter((path) => isPrivate(at(path)))).toEqual(closed);
});

test('a move into it can be undone after a sync, unless the file has a new mode too', async () => {
  const { json, run, at, paths } = await machineWith(TREE);
  chmodSync(at('tree/tax'), 0o700);
  await json('sync', 'tree');
  await json('mv', 'open/c', 'tax/');
  expect(await json('sync', 'tree')).toMatchObject({ attributesSetRemotely: ['tax/c'] });
  await json('undo');
  await json('sync', 'tree');
  expect(await paths()).toContain('open/c');
  expect(isPrivate(at('tree/open'))).toBe(false);

  await json('mv', 'open/c', 'tax/');
  await json('sync', 'tree');
  chmodSync(at('tree/tax/c'), 0o700);
  await json('sync', 'tree');
  expectFailure(await run('undo'), 'it has changed since');
});

test('it comes back private after `undo`, and stays so through `mv`', async () => {
  const { json, at } = await machineWith(TREE);
  await json('sync', 'tree');
  chmodSync(at('tree/tax'), 0o700);
  await json('sync', 'tree');
  await json('rm', '-r', 'tax');
  await json('sync', 'tree');
  expect(existsSync(at('tree/tax'))).toBe(false);
  await json('undo');
  await json('mv', 'tax', 'taxes');
  await json('sync', 'tree');
  expect([isPrivate(at('tree/taxes')), isPrivate(at('tree/open'))]).toEqual([true, false]);
});
