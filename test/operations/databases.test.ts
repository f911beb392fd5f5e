import {
  cpSync,
  existsSync,
  globSync,
  mkdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { startLocalServer } from '../../src/cli/runtime/local-server.ts';
import { createAdminClient, openFolder, openShares } from '../../src/client/index.ts';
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

describe('with a database whose file is damaged', () => {
  const intact = temporaryDirectory();
  const tokens: Record<string, string> = {};
  const folderOf = (server: string, account: string) =>
    openFolder({ server, account, token: tokens[account], phrase: PHRASE, retry: { attempts: 1 } });
  const pathsOf = async (server: string, account: string) =>
    (await (await folderOf(server, account)).list()).files.map(({ path }) => path);

  // Each account is named after the database that it lives on.
  beforeAll(async () => {
    const server = await startLocalServer({ dataDirectory: intact, adminToken: ADMIN_TOKEN, databases: 3 });
    const admin = createAdminClient({ server: server.url, token: ADMIN_TOKEN });
    const first = await server.miniflare.getD1Database('DB');
    for (const number of [1, 2, 3]) {
      const account = `on${number}`;
      await first.prepare('INSERT INTO places VALUES (?, ?, 0)').bind(account, number).run();
      tokens[account] = (await admin.createToken({ ss58_address: account })).token;
      await (await folderOf(server.url, account)).upload(`file-on${number}`, new Uint8Array(1));
    }
    await server.stop();
  });

  const DAMAGES = {
    garbled: (path: string) => writeFileSync(path, 'not a database'.repeat(1000)),
    emptied: (path: string) => writeFileSync(path, ''),
    missing: () => {},
    'a directory': (path: string) => mkdirSync(path),
  };
  const stateOf = (path: string) =>
    existsSync(path) && (statSync(path).isFile() ? readFileSync(path, 'hex') : 'a directory');

  function damagedCopy(number: number, damage: keyof typeof DAMAGES) {
    const dataDirectory = temporaryDirectory();
    cpSync(intact, dataDirectory, { recursive: true });
    const file = globSync(join(dataDirectory, 'v3/d1/*/*.sqlite*'))
      .find((path) => readFileSync(path).includes(`file-on${number}`))
      .replace(/-wal$/, '');
    for (const path of globSync(`${file}*`)) rmSync(path);
    DAMAGES[damage](file);
    return { settings: { dataDirectory, adminToken: ADMIN_TOKEN }, file, before: stateOf(file) };
  }

  test.each(Object.keys(DAMAGES))('the others are served, and one that is %s stays so', async (damage) => {
    const { settings, file, before } = damagedCopy(2, damage);
    const lines: string[] = [];
    const { url, stop } = await startLocalServer({ ...settings, onLog: (line) => lines.push(line) });
    onTestFinished(stop);
    expect(lines.find((line) => line.startsWith('warning: the database DB_2 '))).toContain(file);
    expect([await pathsOf(url, 'on1'), await pathsOf(url, 'on3')]).toEqual([['file-on1'], ['file-on3']]);
    await expect(pathsOf(url, 'on2')).rejects.toThrow('DB_2');
    expect((await fetch(`${url}/readyz`)).status).toBe(503);
    expect(stateOf(file)).toBe(before);
  });

  test('its accounts have all their files once it is restored', async () => {
    const { settings, file } = damagedCopy(2, 'missing');
    const without = await startLocalServer(settings);
    await without.sweep();
    await without.stop();
    for (const path of globSync(`${file.replace(settings.dataDirectory, intact)}*`)) {
      cpSync(path, path.replace(intact, settings.dataDirectory));
    }
    const { url, stop } = await startLocalServer(settings);
    onTestFinished(stop);
    const folder = await folderOf(url, 'on2');
    const [stored] = (await folder.list()).files;
    expect(Buffer.concat(await Array.fromAsync(folder.download(stored)))).toEqual(Buffer.alloc(1));
  });

  test.each(['garbled', 'missing'])('nothing is served if the first is %s', async (damage) => {
    const { settings, file, before } = damagedCopy(1, damage);
    const starting = startLocalServer(settings);
    onTestFinished(() => starting.then(({ stop }) => stop()).catch(() => {}));
    await expect(starting.then(() => 'started')).rejects.toThrow(file);
    expect(stateOf(file)).toBe(before);
  });
});
