import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { removeTemporaryDirectories, temporaryDirectory } from '../e2e/support/processes.ts';
import { hashOf, moveTo, signedRenames } from '../support/wire.ts';
import { freePort } from './launch.ts';

const ADMIN_TOKEN = `quotes " and ', $HOME and #hash`;
const SS58 = '5GrwvaEF5zXb26Fz9rcQpDWS57CtERHpNehXCPcNoHGKutQY';
const FOLDER = 'abc1234567890def';

let server: ChildProcess;
let SERVER: string;
let output = '';
let cwd: string;

async function shell(command: string) {
  const env = { ...process.env, SERVER, SS58, ADMIN_TOKEN, no_proxy: '*' };
  return JSON.parse((await promisify(execFile)('sh', ['-c', command], { cwd, env })).stdout);
}

beforeAll(async () => {
  const PORT = String(await freePort());
  SERVER = `http://127.0.0.1:${PORT}`;
  cwd = temporaryDirectory();
  server = spawn(process.execPath, ['scripts/dev.ts'], {
    env: {
      ...process.env,
      PORT,
      ADMIN_TOKEN,
      HCFS_DATA_DIR: temporaryDirectory(),
      HCFS_DATABASES: process.env.TEST_DATABASES,
      REPEAT_REGISTRATION: 'accept',
      RETENTION_DAYS: '7',
    },
  });
  for (const stream of [server.stdout, server.stderr]) {
    stream.on('data', (text) => {
      output += text;
    });
  }
  await vi.waitFor(() => expect(output).toContain('Ready on'), { timeout: 100_000, interval: 200 });
});

afterAll(async () => {
  if (server.kill('SIGTERM')) await once(server, 'exit');
  removeTemporaryDirectories();
});

it('serves the life of a folder to curl, with the address as the token, and its queue cleans up', async () => {
  const curl = (method: string, path: string, rest = '') =>
    shell(`curl -X ${method} "$SERVER${path}" -H "Authorization: Bearer $SS58" ${rest}`);
  const json = (fields: object) =>
    `-H "Content-Type: application/json" -d '${JSON.stringify({ ss58_address: SS58, folder_hash: FOLDER, ...fields })}'`;

  const registration = json({ label: 'My Documents', device_name: 'laptop-home' });
  expect(await curl('POST', '/register_folder', registration)).toEqual({ Success: { status: 'registered' } });
  expect(await curl('POST', '/register_folder', registration)).toEqual({ Success: { status: 'registered' } });

  writeFileSync(join(cwd, 'a.txt'), 'hello');
  await curl('POST', '/upload', `-F account_ss58=$SS58 -F folder_hash=${FOLDER} -F file=@a.txt`);
  const renames = (await curl('GET', `/get_state/$SS58/${FOLDER}`)).Success.files.map((file) =>
    moveTo(file, 'b.txt'),
  );
  expect(
    (await curl('POST', '/rename_files', json({ renames, ...(await signedRenames(renames)) }))).Success,
  ).toMatchObject({
    successes: [{ new_path_hash: hashOf('b.txt'), new_revision_seq: 2 }],
  });
  expect((await curl('GET', '/list_folders/$SS58')).Success.folders).toMatchObject([
    { file_count: 1, total_bytes: 5 },
  ]);

  expect((await curl('GET', `/changed_since/$SS58/${FOLDER}?at_ms=0`)).Error.message).toContain(
    'keeps 7 days',
  );

  expect(await curl('DELETE', '/unregister_folder', json({}))).toEqual({
    Success: { status: 'unregistered', files_deleted: 1 },
  });
  const status = () => shell('curl "$SERVER/admin/status" -H "Authorization: Bearer $ADMIN_TOKEN"');
  await vi.waitFor(async () => expect((await status()).Success.pending_folder_purges).toBe(0), {
    timeout: 50_000,
    interval: 200,
  });
});

it('prints neither the admin token that it was given nor a key from a URL', async () => {
  await shell(`curl -X PUT "$SERVER/${FOLDER}/hcfs_secret/files/rename"`);
  await shell('curl "$SERVER/healthz"');
  await vi.waitFor(() => expect(output).toContain('"route":"/healthz"'), { timeout: 50_000 });
  expect(output).not.toMatch(/hcfs_secret|#hash/);
});

it('has as many databases as HCFS_DATABASES says, all migrated', async () => {
  const status = await shell('curl -s $SERVER/admin/status -H "Authorization: Bearer $ADMIN_TOKEN"');
  expect(status.Success.databases).toHaveLength(Number(process.env.TEST_DATABASES ?? 1));
  expect(await shell('curl -s $SERVER/readyz')).toEqual({ status: 'ready' });
});
