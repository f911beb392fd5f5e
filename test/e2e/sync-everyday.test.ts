import fs from 'node:fs';
import { expect, test } from 'vitest';
import type { Report } from '../../src/sync/report.ts';
import { newMachine } from './support/machine.ts';
import { expectFailure, serverForThisFile } from './support/shared-server.ts';
import { writeTree } from './support/trees.ts';

const server = await serverForThisFile();

test('times and modes arrive, and so does a change to them alone', async () => {
  const account = await server.newAccount();
  const [laptop, desktop] = [newMachine(account), newMachine(account)];
  const [here, there] = [`${laptop.directory}/run.sh`, `${desktop.directory}/run.sh`];
  const held = (path: string) => [fs.statSync(path).mode & 0o7777, fs.statSync(path).mtime.toISOString()];
  fs.writeFileSync(here, 'true');
  fs.chmodSync(here, 0o4755);
  fs.utimesSync(here, new Date(), new Date('2015-06-01T00:00:00.250Z'));
  for (const machine of [laptop, desktop]) await machine.json('sync', '.');
  expect(held(there)).toEqual([0o755, '2015-06-01T00:00:00.250Z']);

  fs.chmodSync(there, 0o600);
  fs.utimesSync(there, new Date(), new Date('2001-01-01'));
  expect(await desktop.json<Report>('sync', '.')).toMatchObject({
    attributesSetRemotely: ['run.sh'],
    uploaded: [],
  });
  expect(await laptop.json<Report>('sync', '.')).toMatchObject({
    attributesSetLocally: ['run.sh'],
    downloaded: [],
  });
  expect(held(here)).toEqual([0o600, '2001-01-01T00:00:00.000Z']);
});

test('a machine knows the directories that it syncs, also those from before it kept a record', async () => {
  const machine = newMachine(await server.newAccount());
  const { directory, configDirectory, run } = machine;
  writeTree(directory, { 'Documents/.git/HEAD': 'H', 'Pictures/photo': 'P' });
  const first = await run('sync', 'Documents');
  expect(first.stdout).toContain('with the folder "default"');
  expect(first.stderr).toMatch(/^warning: \.git: .*"\.git\/" in \.hcfsignore\n$/);
  expectFailure(await run('sync', 'Pictures'), '--folder NAME');
  expect(fs.readdirSync(`${directory}/Pictures`)).toEqual(['photo']);

  fs.rmSync(`${configDirectory}/synced`, { recursive: true });
  await run('sync', 'Documents');
  fs.rmSync(`${directory}/Documents`, { recursive: true });
  expectFailure(await run('sync', 'Documents'), 'is now missing');
  expect(fs.existsSync(`${directory}/Documents`)).toBe(false);
  expect(await machine.json('sync', 'Documents', '--recreate-directory')).toMatchObject({
    downloaded: ['.git/HEAD'],
  });
});
