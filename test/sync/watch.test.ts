import fs from 'node:fs';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { HcfsError } from '../../src/client/base/errors.ts';
import { openDirectory } from '../../src/sync/directory.ts';
import type { Report } from '../../src/sync/report.ts';
import { watch } from '../../src/sync/watch/watch.ts';
import { removeTemporaryDirectories, temporaryDirectory } from '../e2e/support/processes.ts';
import { writeTree } from '../e2e/support/trees.ts';
import { lostAnswer } from './support/device.ts';
import { systemError } from './support/memory-disk.ts';
import { memoryServer } from './support/memory-server.ts';

afterAll(removeTemporaryDirectories);

// No rescan comes in time to cover for a missed event.
const pace = { quiet: 5, longestBurst: 50, firstPause: 5, longestPause: 20, rescan: 3_600_000 };
const eventually = (check: () => void) => vi.waitFor(check, { timeout: 30_000, interval: 10 });

async function watching(files: Record<string, string>, firstPass = {}) {
  const root = temporaryDirectory();
  writeTree(root, files);
  const remote = memoryServer();
  const scene = {
    root,
    remote,
    outage: undefined as HcfsError | undefined,
    refusals: 0,
    troubles: [] as string[],
    passes: [] as Report[],
  };
  const changes = (cursor: string) =>
    scene.outage ? Promise.reject(scene.outage) : remote.server.changes(cursor);
  const server = { ...remote.server, changes };
  const directory = await openDirectory(root, false);
  const stop = new AbortController();
  const create = (...args) => {
    if (scene.refusals === 0) return directory.disk.create(...args);
    scene.refusals--;
    return systemError('ENOSPC');
  };
  const disk = { ...directory.disk, create };
  const ended = watch({
    directory,
    context: { disk, server, fingerprint: '', device: 'here', requestsSent: () => 0, signal: stop.signal },
    serverWith: () => server,
    firstPass,
    onPass: (report) => scene.passes.push(report),
    onTrouble: (message) => scene.troubles.push(message),
    pace,
  }).catch((error) => error);
  onTestFinished(async () => {
    stop.abort();
    await ended;
  });
  // The second pass is the first with every directory watched.
  await eventually(() => expect(scene.passes.length).toBeGreaterThan(1));
  return Object.assign(scene, { ended });
}

test('watching follows the disk into new and renamed directories, and follows the server', async () => {
  const { root, remote } = await watching({ a: 'A' });
  const stored = (files: object) => eventually(() => expect(remote.files()).toEqual({ a: 'A', ...files }));
  writeTree(root, { 'd/e/f': '1' });
  await stored({ 'd/e/f': '1' });
  writeTree(root, { 'd/e/f': '2' });
  await stored({ 'd/e/f': '2' });
  fs.renameSync(`${root}/d`, `${root}/m`);
  await stored({ 'm/e/f': '2' });
  writeTree(root, { 'm/e/f': '3' });
  await stored({ 'm/e/f': '3' });

  remote.put('news', 'N');
  await eventually(() => expect(fs.readFileSync(`${root}/news`, 'utf8')).toBe('N'));
});

test.each([
  ['a server that is away', lostAnswer()],
  [
    "D1's daily limit",
    new HcfsError('daily_limit_reached', 'no rows', { status: 503, retryAfterSeconds: 0.05 }),
  ],
  ['the daily limit of requests', new HcfsError('daily_limit_reached', 'error 1027', { status: 429 })],
])('watching rides out %s, and then sends what has piled up', async (_, outage) => {
  const scene = await watching({ a: 'A' });
  scene.outage = outage;
  writeTree(scene.root, { a: 'offline' });
  await eventually(() => expect(scene.troubles.length).toBeGreaterThan(2));
  expect(scene.troubles[0]).toContain(`The server is away: ${outage.message}`);
  scene.outage = undefined;
  await eventually(() => expect(scene.remote.files()).toEqual({ a: 'offline' }));
});

test('watching says once that the disk is full, and goes on when there is room', async () => {
  const scene = await watching({ a: 'A' });
  scene.refusals = 4;
  scene.remote.put('news', 'N');
  await eventually(() => expect(fs.readFileSync(`${scene.root}/news`, 'utf8')).toBe('N'));
  expect(scene.troubles).toEqual([expect.stringContaining('The disk is full')]);
});

test('a flag answers only for the first pass of a watch', async () => {
  const files = { 'd/a': 'A', 'd/b': 'B' };
  const { root, remote, ended } = await watching(files, { allowMassDelete: true });
  fs.renameSync(`${root}/d`, `${temporaryDirectory()}/d`);
  expect(await ended).toMatchObject({ code: 'mass_delete' });
  expect(remote.files()).toEqual(files);
});

test('watching ends when its directory goes away, and deletes nothing', async () => {
  const { root, remote, ended } = await watching({ a: 'A' });
  fs.renameSync(root, `${root}-unmounted`);
  fs.mkdirSync(root);
  remote.put('b', 'B');
  expect(await ended).toMatchObject({ code: 'bad_directory' });
  expect([remote.files(), fs.readdirSync(root)]).toEqual([{ a: 'A', b: 'B' }, []]);
});
