import { mkdtempSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describeFailure, Failure } from '../src/cli/base/failure.ts';
import { subtree } from '../src/cli/remote/tree.ts';
import { type LocalServer, startLocalServer } from '../src/cli/runtime/local-server.ts';
import { counted, formatBytes } from '../src/cli/terminal/format.ts';
import { print, warn } from '../src/cli/terminal/output.ts';
import { failOn, listProblems } from '../src/cli/terminal/problems.ts';
import { getTree } from '../src/cli/transfer/get.ts';
import { putFiles } from '../src/cli/transfer/put.ts';
import { directorySources, type Sources } from '../src/cli/transfer/sources.ts';
import { createAdminClient, generateRecoveryPhrase, openFolder } from '../src/client/index.ts';
import { randomHex } from '../src/protocol/bytes.ts';
import { relativeTo } from '../src/protocol/directories.ts';

const ACCOUNT = '5GrwvaEF5zXb26Fz9rcQpDWS57CtERHpNehXCPcNoHGKutQY';
const [BEFORE, AFTER] = ['inbox', 'archive/2026'];
const DRAIN_DEADLINE_MS = 300_000;

// npm runs scripts in the project root; a relative path means where the user typed it.
const directory = process.argv[2]
  ? resolve(process.env.INIT_CWD ?? '.', process.argv[2])
  : resolve(import.meta.dirname, '../node_modules/zod');

async function step<Result>(
  work: () => Promise<Result>,
  describe: (result: Result) => string,
): Promise<Result> {
  const start = performance.now();
  const result = await work();
  print([`${(performance.now() - start).toFixed(0).padStart(7)} ms  ${describe(result)}`]);
  return result;
}

function compare(local: Sources, copy: string): number {
  for (const { path, file } of local.files) {
    const diskPath = join(directory, file.diskPath);
    const same = readFileSync(diskPath).equals(readFileSync(join(copy, relativeTo(BEFORE, path))));
    if (!same) throw new Failure(`${diskPath} came back different`);
  }
  return local.files.length;
}

/** Asks the bucket itself, not the server's account of it. */
async function waitForEmptyBucket(server: LocalServer): Promise<void> {
  const bucket = await server.miniflare.getR2Bucket('BLOBS');
  const deadline = Date.now() + DRAIN_DEADLINE_MS;
  while ((await bucket.list({ limit: 1 })).objects.length > 0) {
    if (Date.now() > deadline) throw new Failure('the queue has not emptied the bucket in five minutes');
    await sleep(25);
  }
}

async function demonstrate(
  server: LocalServer,
  adminToken: string,
  local: Sources,
  copy: string,
): Promise<void> {
  const admin = createAdminClient({ server: server.url, token: adminToken });
  const { token } = await admin.createToken({ ss58_address: ACCOUNT });
  const phrase = generateRecoveryPhrase();
  const folder = await openFolder({ server: server.url, account: ACCOUNT, token, phrase, label: 'demo' });

  await step(
    () => folder.register(),
    () => `registered the folder "${folder.label}"`,
  );
  const sent = await step(
    async () => putFiles(folder, local.files, await folder.listTree()),
    (result) =>
      `encrypted and uploaded ${counted(result.added.length, 'file')}, ${formatBytes(result.bytes)}`,
  );
  failOn(sent.failed);
  const plan = await folder.planMove([{ from: BEFORE, to: AFTER }]);
  const { failures } = await step(
    () => folder.apply(plan),
    ({ moved }) =>
      `moved ${counted(moved.length, 'file')} from ${BEFORE}/ to ${AFTER}/ in ${counted(plan.batches.length, 'signed batch', 'signed batches')}`,
  );
  failOn(failures.map(({ file, reason }) => ({ path: file.path, message: reason })));
  const received = await step(
    async () =>
      getTree(folder, subtree(folder, await folder.listTree(), AFTER), AFTER, {
        local: copy,
        mayReplace: false,
      }),
    (result) => `downloaded, decrypted and verified ${counted(result.added.length, 'file')}`,
  );
  failOn(received.failed);
  await step(
    async () => compare(local, copy),
    (count) => `compared ${counted(count, 'file')} with the originals: identical`,
  );
  await step(
    () => folder.unregister(),
    (deleted) => `unregistered the folder, with ${counted(deleted ?? 0, 'file')}`,
  );
  await step(
    () => waitForEmptyBucket(server),
    () => 'the queue emptied the bucket',
  );
}

const copy = mkdtempSync(join(tmpdir(), 'hcfs-edge-demo-'));
process.on('exit', () => rmSync(copy, { recursive: true, force: true }));
try {
  if (!statSync(directory).isDirectory()) throw new Failure(`${directory} is no directory; name one`);
  const local = await directorySources(directory, BEFORE);
  if (local.files.length === 0) throw new Failure(`${directory} holds no file; name a directory that does`);
  print([`Storing ${directory}`, ...listProblems('left out', [...local.skipped, ...local.failed])]);
  const adminToken = randomHex(24);
  // With the sweep held back, only the queue can empty the bucket.
  const server = await step(
    () => startLocalServer({ adminToken, sweepIntervalMs: 24 * 3_600_000 }),
    ({ url }) => `built and started a server on ${url}`,
  );
  await demonstrate(server, adminToken, local, copy).finally(server.stop);
} catch (error) {
  warn(`error: ${describeFailure(error)}`);
  process.exitCode = 1;
}
