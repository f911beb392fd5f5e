import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import { closeSync, createReadStream, openAsBlob, openSync, rmSync, writeSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { startLocalServer } from '../../src/cli/runtime/local-server.ts';
import { table } from '../../src/cli/terminal/format.ts';
import { createAdminClient, openFolder } from '../../src/client/index.ts';
import { MiB } from '../../src/protocol/limits.ts';
import { heapGauge, residentMemory } from './memory.ts';
import { neutralEnvironment, type Place, scratchDirectory } from './run.ts';

// Sends a file through `put` and `get`, at two sizes. The larger is over 4 GiB, and needs twice its size on the disk.
// Memory use counts as flat if the larger file needs little more memory than the smaller.

const [SMALL_MIB, LARGE_MIB] = [128, 4200];
/** In MiB. */
const ALLOWED_GROWTH = {
  client: 128,
  worker: 32,
  // The runtime also simulates R2, and retains some of the data. Its limit catches a file that is held in a stream's
  // buffers, which the Worker's heap would not show.
  runtime: 448,
};
const CLIENT_MIB = 300;
const SIDES = ['client', 'worker', 'runtime'] as const;
const ACCOUNT = '5GrwvaEF5zXb26Fz9rcQpDWS57CtERHpNehXCPcNoHGKutQY';
const ADMIN_TOKEN = 'an-admin-token-for-this-check';

const CLI = resolve(import.meta.dirname, '../../bin/hcfs-edge.js');
const scratch = scratchDirectory();
const place: Place = {
  cwd: scratch,
  env: { ...neutralEnvironment(), ADMIN_TOKEN, HCFS_CONFIG_DIR: scratch, HCFS_PASSWORD: 'a password' },
};

function writeRandomFile(path: string, mebibytes: number): string {
  const hash = createHash('sha256');
  const file = openSync(path, 'w');
  for (let written = 0; written < mebibytes; written++) {
    const block = randomBytes(MiB);
    hash.update(block);
    writeSync(file, block);
  }
  closeSync(file);
  return hash.digest('hex');
}

async function hashOf(content: AsyncIterable<Uint8Array>): Promise<string> {
  const hash = createHash('sha256');
  for await (const piece of content) hash.update(piece);
  return hash.digest('hex');
}

type Measured = Record<'seconds' | (typeof SIDES)[number], number>;

async function measure(args: string[]): Promise<Measured> {
  const start = performance.now();
  const child = spawn(process.execPath, [CLI, ...args], { ...place, stdio: ['ignore', 'ignore', 'inherit'] });
  const peak = { client: 0, worker: 0, runtime: 0 };
  while (child.exitCode === null && child.signalCode === null) {
    const now = { ...(await residentMemory(child.pid)), worker: await heap.read() };
    for (const side of SIDES) peak[side] = Math.max(peak[side], now[side]);
    await sleep(200);
  }
  assert.equal(child.exitCode, 0, `${args[0]} failed`);
  for (const side of SIDES) assert(peak[side] > 0, `the memory of the ${side} could not be read`);
  return { ...peak, seconds: (performance.now() - start) / 1000 };
}

async function roundTrip(mebibytes: number): Promise<Record<'put' | 'get', Measured>> {
  const [original, copy] = [join(scratch, 'original'), join(scratch, 'copy')];
  const expected = writeRandomFile(original, mebibytes);
  const put = await measure(['put', original, `${mebibytes}.bin`]);
  rmSync(original);
  const get = await measure(['get', `${mebibytes}.bin`, copy]);
  assert.equal(await hashOf(createReadStream(copy)), expected, 'the file came back different');
  rmSync(copy);
  console.log(`${mebibytes} MiB came back identical`);
  return { put, get };
}

async function checkSmallChunks(token: string, phrase: string): Promise<void> {
  const chunkSizes: number[] = [];
  const counting = (url: string, init: RequestInit): Promise<Response> => {
    if (init.body instanceof Uint8Array) chunkSizes.push(init.body.length);
    return fetch(url, init);
  };
  const folder = await openFolder({ server: server.url, account: ACCOUNT, token, phrase, fetch: counting });
  const original = join(scratch, 'original');
  const expected = writeRandomFile(original, SMALL_MIB);
  const file = await folder.upload('chunks.bin', await openAsBlob(original), { chunkBytes: MiB });
  assert.equal(Math.max(...chunkSizes), MiB);
  assert.equal(await hashOf(folder.download(file)), expected, 'the file came back different');
  console.log(`${SMALL_MIB} MiB went up in ${chunkSizes.length} chunks of 1 MiB, and came back identical`);
}

const dataDirectory = join(scratch, 'data');
const server = await startLocalServer({ dataDirectory, adminToken: ADMIN_TOKEN, inspect: true });
const heap = await heapGauge(server);
const admin = createAdminClient({ server: server.url, token: ADMIN_TOKEN });
const { token } = await admin.createToken({ ss58_address: ACCOUNT });
const settings = ['--server', server.url, '--account', ACCOUNT, '--token', token];
const init = await promisify(execFile)(process.execPath, [CLI, 'init', '--json', ...settings], place);

const small = await roundTrip(SMALL_MIB);
const large = await roundTrip(LARGE_MIB);
await checkSmallChunks(token, JSON.parse(init.stdout).recovery_phrase);
heap.close();
await server.stop();

const DIRECTIONS = ['put', 'get'] as const;
const row = (name: string, measured: Measured): string[] => [
  name,
  measured.seconds.toFixed(1),
  ...SIDES.map((side) => measured[side].toFixed(0)),
];
const rows = DIRECTIONS.flatMap((name) => [
  row(`${name} ${SMALL_MIB} MiB`, small[name]),
  row(`${name} ${LARGE_MIB} MiB`, large[name]),
]);
const heading = ['Peaks in MiB', 'seconds', 'client, resident', "Worker's heap", 'local runtime, resident'];
console.log(table([heading, ...rows]).join('\n'));
for (const name of DIRECTIONS) {
  assert(large[name].client < CLIENT_MIB, `the client took ${large[name].client.toFixed(0)} MiB in ${name}`);
  for (const side of SIDES) {
    const growth = large[name][side] - small[name][side];
    assert(growth < ALLOWED_GROWTH[side], `the ${side} grew by ${growth.toFixed(0)} MiB in ${name}`);
  }
}
console.log('The memory of the client and of the Worker is flat');
