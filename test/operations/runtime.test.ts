import { execFile } from 'node:child_process';
import { resolve } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { startLocalServer } from '../../src/cli/runtime/local-server.ts';
import { createAdminClient, openFolder } from '../../src/client/index.ts';
import { PHRASE } from '../e2e/support/machine.ts';
import { removeTemporaryDirectories, runCli, temporaryDirectory } from '../e2e/support/processes.ts';
import { ADMIN_TOKEN, startServer } from '../e2e/support/server.ts';
import { expectFailure } from '../e2e/support/shared-server.ts';
import { writeTree } from '../e2e/support/trees.ts';

afterAll(removeTemporaryDirectories);

const developmentFolder = (server: string) =>
  openFolder({ server, account: '5Dev', token: '5Dev', phrase: PHRASE });

test.each([
  ['RETENTION_DAYS', '30d'],
  ['DATABASE_LIMIT_MB', '500MB'],
])('serve does not start with %s=%s', async (name, value) => {
  expectFailure(await runCli(['serve', '--port', '0'], { env: { [name]: value } }), `${name} must be a`);
});

test('serve keeps its files across a restart, and names a port or a data directory that is taken', async () => {
  const first = await startServer({ dev: true });
  onTestFinished(first.stop);
  const stored = await (await developmentFolder(first.url)).upload('a', Buffer.from('kept'));
  expectFailure(await runCli(['serve', '--port', String(first.port)]), `port ${first.port} is in use`);
  const rival = await runCli(['serve', '--port', '0', '--data', first.dataDirectory]);
  expectFailure(rival, 'Another server is running on this directory');
  await first.stop();

  const second = await startServer({ dev: true, dataDirectory: first.dataDirectory });
  onTestFinished(second.stop);
  const pieces = await Array.fromAsync((await developmentFolder(second.url)).download(stored));
  expect(Buffer.concat(pieces).toString()).toBe('kept');
});

test('the timer runs the sweep, and admin audit reads to the end and fails on a finding', async () => {
  const server = await startLocalServer({ dev: true, adminToken: ADMIN_TOKEN, sweepIntervalMs: 200 });
  onTestFinished(server.stop);
  const admin = createAdminClient({ server: server.url, token: ADMIN_TOKEN });
  const audit = () => runCli(['admin', 'audit'], { env: { HCFS_SERVER: server.url, ADMIN_TOKEN } });
  const bucket = await server.miniflare.getR2Bucket('BLOBS');
  const folder = await developmentFolder(server.url);

  // An expired session sends no message to the queue, so only the sweep can find it.
  const onCheckpoint = () => Promise.reject(new Error('abandoned'));
  await expect(folder.upload('a', Buffer.alloc(9), { chunkBytes: 8, onCheckpoint })).rejects.toThrow(
    'abandoned',
  );
  const database = await server.miniflare.getD1Database('DB');
  expect((await database.prepare('UPDATE sessions SET expires_at = 1').run()).meta.changes).toBeGreaterThan(
    0,
  );
  const sessions = () => database.prepare('SELECT count(*) AS count FROM sessions').first('count');
  await vi.waitFor(async () => expect(await sessions()).toBe(0), { timeout: 100_000, interval: 100 });

  await folder.upload('a', Buffer.from('a'));
  expect((await admin.audit()).next_cursor).not.toBeNull();
  expect((await audit()).code).toBe(0);
  const [{ key }] = (await bucket.list()).objects;
  await bucket.delete(key);
  await bucket.put('stray', 'x');
  const outcome = await audit();
  expectFailure(outcome, '2 findings');
  expect(outcome.stdout).toContain(`missing blob ${key} of 5Dev/`);
  expect(outcome.stdout).toContain('orphan blob stray');
});

test('the demo takes a tree through every step', async () => {
  const directory = temporaryDirectory();
  writeTree(directory, { 'a.txt': 'A', 'sub/b.txt': 'B', 'sub/empty.txt': '' });
  const demo = resolve(import.meta.dirname, '../../scripts/demo.ts');
  const { stdout } = await promisify(execFile)(process.execPath, [demo, directory]);
  expect(stdout).toContain('moved 3 files from inbox/ to archive/2026/ in 1 signed batch\n');
  expect(stdout).toContain('compared 3 files with the originals: identical');
  expect(stdout).toMatch(/\d+ ms {2}the queue emptied the bucket\n$/);
});
