import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, createReadStream, openSync, rmSync, writeSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { withFileSource } from '../../src/cli/local/file-source.ts';
import { table } from '../../src/cli/terminal/format.ts';
import { createAdminClient, openFolder } from '../../src/client/index.ts';
import { MiB } from '../../src/protocol/limits.ts';
import { neutralEnvironment, type Place, run, scratchDirectory, serve } from './run.ts';

// Sends a file through `put` and `get`, at two sizes. Memory is flat if the larger one, which is eight
// times the size, needs little more of it than the smaller.

const [SMALL_MIB, LARGE_MIB] = [128, 1024];
/** Room for garbage that waits to be collected. Holding the file would take seven times this. */
const ALLOWED_GROWTH_MIB = 128;
const ACCOUNT = '5GrwvaEF5zXb26Fz9rcQpDWS57CtERHpNehXCPcNoHGKutQY';
const ADMIN_TOKEN = 'an-admin-token-for-this-check';

const CLI = [process.execPath, resolve(import.meta.dirname, '../../bin/hcfs-edge.js')];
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

/** The resident memory of a process and its children, in MiB. The server's child is the runtime. */
function residentMemory(processes: string, pid: number | undefined): number {
  const rows = processes.split('\n').map((line) => line.trim().split(/\s+/).map(Number));
  const own = rows.filter(([id, parent]) => id === pid || parent === pid);
  return own.reduce((sum, row) => sum + (row[2] ?? 0), 0) / 1024;
}

interface Measured {
  seconds: number;
  client: number;
  server: number;
}

async function measure(args: string[]): Promise<Measured> {
  const start = performance.now();
  const child = spawn(process.execPath, [...CLI.slice(1), ...args], {
    ...place,
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  const peak = { client: 0, server: 0 };
  const sampler = setInterval(() => {
    const processes = run(['ps', '-A', '-o', 'pid=,ppid=,rss='], place);
    peak.client = Math.max(peak.client, residentMemory(processes, child.pid));
    peak.server = Math.max(peak.server, residentMemory(processes, server.process.pid));
  }, 100);
  const [code] = await once(child, 'exit');
  clearInterval(sampler);
  assert.equal(code, 0, `${args[0]} failed`);
  assert(peak.client > 0 && peak.server > 0, 'no memory was sampled');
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
  const file = await withFileSource(original, (source) =>
    folder.upload('chunks.bin', source, { chunkBytes: MiB }),
  );
  assert.equal(Math.max(...chunkSizes), MiB);
  assert.equal(await hashOf(folder.download(file)), expected, 'the file came back different');
  console.log(`${SMALL_MIB} MiB went up in ${chunkSizes.length} chunks of 1 MiB, and came back identical`);
}

const server = await serve(CLI, join(scratch, 'data'), place);
const admin = createAdminClient({ server: server.url, token: ADMIN_TOKEN });
const { token } = await admin.createToken({ ss58_address: ACCOUNT });
const init = run(
  [...CLI, 'init', '--json', '--server', server.url, '--account', ACCOUNT, '--token', token],
  place,
);

const small = await roundTrip(SMALL_MIB);
const large = await roundTrip(LARGE_MIB);
await checkSmallChunks(token, JSON.parse(init).recovery_phrase);
await server.stop();

const row = (name: string, { seconds, client, server }: Measured): string[] => [
  name,
  seconds.toFixed(1),
  client.toFixed(0),
  server.toFixed(0),
];
const DIRECTIONS = ['put', 'get'] as const;
const rows = DIRECTIONS.flatMap((name) => [
  row(`${name} ${SMALL_MIB} MiB`, small[name]),
  row(`${name} ${LARGE_MIB} MiB`, large[name]),
]);
console.log(table([['', 'seconds', 'client, peak MiB', 'server, peak MiB'], ...rows]).join('\n'));
for (const name of DIRECTIONS) {
  for (const side of ['client', 'server'] as const) {
    const growth = large[name][side] - small[name][side];
    assert(growth < ALLOWED_GROWTH_MIB, `the ${side} grew by ${growth.toFixed(0)} MiB in ${name}`);
  }
}
console.log('Memory is flat');
