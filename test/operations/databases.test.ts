import { globSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { startLocalServer } from '../../src/cli/runtime/local-server.ts';
import { createAdminClient, openShares } from '../../src/client/index.ts';
import { PHRASE } from '../e2e/support/machine.ts';
import { removeTemporaryDirectories, runCli, temporaryDirectory } from '../e2e/support/processes.ts';
import { ADMIN_TOKEN } from '../e2e/support/server.ts';
import { expectFailure } from '../e2e/support/shared-server.ts';

afterAll(removeTemporaryDirectories);

test('the number of databases is remembered, also by a start that stopped halfway, and only grows', async () => {
  const dataDirectory = temporaryDirectory();
  const settings = { dataDirectory, adminToken: ADMIN_TOKEN };
  const halfway = await startLocalServer({ ...settings, databases: 2 });
  // As a start with three leaves it when it stops before the third.
  await (await halfway.miniflare.getD1Database('DB')).exec('INSERT INTO local_database_counts VALUES (3)');
  await halfway.stop();

  const serve = ['serve', '--port', '0', '--data', dataDirectory];
  expectFailure(await runCli([...serve, '--databases', '2']), 'there are 3 databases already');
  expectFailure(
    await runCli(serve, { env: { HCFS_DATABASES: '0' } }),
    'HCFS_DATABASES must be a whole number',
  );

  const server = await startLocalServer(settings);
  onTestFinished(server.stop);
  expect((await fetch(`${server.url}/readyz`)).status).toBe(200);
  const admin = createAdminClient({ server: server.url, token: ADMIN_TOKEN });
  for (const ss58_address of ['a', 'b', 'c']) await admin.createToken({ ss58_address });
  await (await server.miniflare.getD1Database('DB_2')).exec('DROP TABLE garbage');
  const { stdout, stderr } = await runCli(['admin', 'status'], {
    env: { HCFS_SERVER: server.url, ADMIN_TOKEN },
  });
  expect(stdout).toMatch(
    /Database DB_2 +no answer, 1 account\nDatabase DB_3 +0\.\d MB of 10000\.0 MB, 1 account/,
  );
  expect(stderr).toContain('warning: the database DB_2 did not answer');
});

test("the audit names the databases of a misplaced account, and a share as a lost blob's owner", async () => {
  const { url, miniflare, stop } = await startLocalServer({ adminToken: ADMIN_TOKEN, databases: 2 });
  onTestFinished(stop);
  const admin = createAdminClient({ server: url, token: ADMIN_TOKEN });
  const { token } = await admin.createToken({ ss58_address: 'a' });
  await (await openShares({ server: url, account: 'a', token, phrase: PHRASE })).upload(
    'x',
    new Uint8Array(1),
  );
  const bucket = await miniflare.getR2Bucket('BLOBS');
  const [{ key }] = (await bucket.list()).objects;
  await bucket.delete(key);
  await (await miniflare.getD1Database('DB')).exec('DELETE FROM places');

  const { stdout } = await runCli(['admin', 'audit'], { env: { HCFS_SERVER: url, ADMIN_TOKEN } });
  expect(stdout.split('\n')).toEqual([
    `missing blob ${key} of a//(a share, a kept version or an open session)`,
    'wrong database of a: its place is DB, and it has rows in DB_2',
    '',
  ]);
});

test('a database that has accounts, and whose file is damaged or gone, is not made anew', async () => {
  const settings = { dataDirectory: temporaryDirectory(), adminToken: ADMIN_TOKEN };
  const server = await startLocalServer({ ...settings, databases: 2 });
  await createAdminClient({ server: server.url, token: ADMIN_TOKEN }).createToken({ ss58_address: 'a' });
  await server.stop();
  const files = globSync(`${settings.dataDirectory}/v3/d1/*/*.sqlite*`).filter(
    (path) => !/metadata\.sqlite/.test(path),
  );
  const first = files
    .find((path) => readFileSync(path).includes('local_database_counts'))
    .replace(/-\w+$/, '');
  const second = files.filter((path) => !path.startsWith(first));

  for (const path of second) writeFileSync(path, 'not a database'.repeat(1000));
  await expect(startLocalServer(settings)).rejects.toThrow('the database DB_2 cannot be read');
  for (const path of second) rmSync(path, { force: true });
  await expect(startLocalServer(settings)).rejects.toThrow('accounts live on DB_2');
});
