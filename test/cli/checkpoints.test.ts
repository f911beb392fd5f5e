import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { checkpointsIn } from '../../src/cli/transfer/checkpoints.ts';

test('two puts to one path never share a checkpoint, and so no nonce', async () => {
  const directory = mkdtempSync(join(tmpdir(), 'checkpoints-'));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  const [first, second] = [1, 2].map(() => checkpointsIn(directory, 'folder'));
  const saved = () => readdirSync(directory).filter((name) => name.endsWith('.json'));
  await first.load('big');
  await first.save('big', 'of the first');

  expect(await second.load('big')).toBeUndefined();
  second.drop('big');
  expect(saved()).toHaveLength(1);
  first.drop('big');
  await second.save('big', 'of the second');
  expect(readdirSync(directory)).toEqual([]);

  await first.load('big');
  await second.load('other');
  await second.save('other', 'of the second');
  expect(saved()).toHaveLength(1);
});
