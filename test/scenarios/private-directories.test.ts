import { chmodSync, existsSync, mkdirSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { serverForThisFile } from '../e2e/support/shared-server.ts';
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
