import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { afterAll, expect, test } from 'vitest';
import { openDirectory } from '../../src/sync/directory.ts';
import { acquireLock } from '../../src/sync/lock.ts';
import { removeTemporaryDirectories, temporaryDirectory } from '../e2e/support/processes.ts';

afterAll(removeTemporaryDirectories);

/** A directory with the ticket that this process would leave, but for one field. */
async function withTicket(field: number, value: string): Promise<string> {
  const directory = temporaryDirectory();
  await acquireLock(directory);
  const [name] = fs.readdirSync(directory);
  fs.renameSync(`${directory}/${name}`, `${directory}/${name.split('.').with(field, value).join('.')}`);
  return directory;
}

test('a second sync is refused, by any path, until the first lets go', async () => {
  const root = temporaryDirectory();
  const alias = `${temporaryDirectory()}/alias`;
  fs.symlinkSync(root, alias);
  const first = await openDirectory(root, false);
  await expect(openDirectory(alias, false)).rejects.toThrow(
    `Another sync is running on this directory (process ${process.pid}`,
  );
  first.assertHeld();
  first.release();
  (await openDirectory(alias, false)).release();
  expect(fs.readdirSync(`${root}/.hcfs`)).toEqual([]);
});

test('the lock of a process that has died goes to exactly one of those that want it', async () => {
  const directory = await withTicket(1, String(spawnSync('true').pid));
  const tries = await Promise.allSettled([1, 2, 3].map(() => acquireLock(directory)));
  expect(tries.filter(({ status }) => status === 'fulfilled')).toHaveLength(1);
  expect(fs.readdirSync(directory)).toHaveLength(1);
});

test.runIf(process.platform === 'linux')('a later process with the same number holds no lock', async () => {
  await expect(acquireLock(await withTicket(2, 'abc1'))).resolves.toBeDefined();
});

test("another machine's lock is respected, and the error says how to lift it", async () => {
  await expect(acquireLock(await withTicket(4, 'nas'))).rejects.toThrow(
    /on nas\)\. If it is not, delete .*lock-v1/,
  );
});
