import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { type FileVersion, type Folder, HcfsError, openFolder } from '../../src/client/index.ts';
import { PHRASE } from '../e2e/support/machine.ts';
import { removeTemporaryDirectories } from '../e2e/support/processes.ts';
import { type Server, startServer } from '../e2e/support/server.ts';

afterAll(removeTemporaryDirectories);

const WRITERS = 6;
const KILLS = 2;
const WRITES_BEFORE_A_KILL = 40;

/** Path to content, in hex. */
type Files = Record<string, string>;

/** What one writer's directory holds by the answers it had, and would hold if its last write applied too. */
interface Ledger {
  directory: string;
  acknowledged: Files;
  inFlight: Files;
}

/** Neither the server nor its runtime, which is its child, gets a chance to finish anything. */
async function kill(server: Server) {
  const children = execFileSync('ps', ['-A', '-o', 'ppid=,pid='], { encoding: 'utf8' })
    .split('\n')
    .map((line) => line.trim().split(/\s+/).map(Number))
    .filter(([parent]) => parent === server.child.pid);
  expect(children).not.toEqual([]);
  for (const [, pid] of children) process.kill(pid, 'SIGKILL');
  server.child.kill('SIGKILL');
  await server.ended;
}

/** Uploads, replaces in a session, renames and deletes, until the server is gone. */
async function keepWriting(folder: Folder, ledger: Ledger, onAcknowledged: () => void) {
  async function step<Result>(changes: Record<string, Buffer | undefined>, write: () => Promise<Result>) {
    const files = { ...ledger.acknowledged };
    for (const [path, content] of Object.entries(changes)) {
      if (content) files[path] = content.toString('hex');
      else delete files[path];
    }
    ledger.inFlight = files;
    const result = await write();
    ledger.acknowledged = files;
    onAcknowledged();
    return result;
  }

  let previous: FileVersion | undefined;
  for (let round = 0; round < 1000; round++) {
    const [path, to] = [`${ledger.directory}/${round}`, `${ledger.directory}/moved/${round}`];
    const [first, second] = [randomBytes(3000), randomBytes(3000)];
    const replaces = await step({ [path]: first }, () => folder.upload(path, first));
    const options = { replaces, chunkBytes: round % 2 ? 2000 : undefined };
    const file = await step({ [path]: second }, () => folder.upload(path, second, options));
    const { moved } = await step({ [path]: undefined, [to]: second }, () => folder.move([{ file, to }]));
    if (round % 2) await step({ [previous.path]: undefined }, () => folder.remove([previous]));
    previous = moved[0];
  }
}

async function readBack(folder: Folder): Promise<Files> {
  const { files, unreadable } = await folder.list();
  expect(unreadable).toEqual([]);
  const read = async (file: FileVersion) =>
    Buffer.concat(await Array.fromAsync(folder.download(file))).toString('hex');
  return Object.fromEntries(await Promise.all(files.map(async (file) => [file.path, await read(file)])));
}

test('a server killed under load comes back with every acknowledged write, and a clean audit', async () => {
  let server = await startServer();
  onTestFinished(() => server.stop());
  const account = await server.newAccount();
  const open = () => openFolder({ ...account, server: server.url, phrase: PHRASE, retry: { attempts: 1 } });
  const ledgers: Ledger[] = [];

  for (let life = 0; life < KILLS; life++) {
    const folder = await open();
    const loaded = Promise.withResolvers<void>();
    let writes = 0;
    const writers = Array.from({ length: WRITERS }, (_, writer) => {
      const ledger = { directory: `${life}-${writer}`, acknowledged: {}, inFlight: {} };
      ledgers.push(ledger);
      return keepWriting(folder, ledger, () => ++writes === WRITES_BEFORE_A_KILL && loaded.resolve());
    });
    const endings = Promise.allSettled(writers);
    await Promise.race([loaded.promise, ...writers]);
    await kill(server);
    const cutOff = { status: 'rejected', reason: expect.any(HcfsError) };
    expect(await endings).toEqual(Array(WRITERS).fill(cutOff));

    server = await startServer({ dataDirectory: server.dataDirectory });
    const stored = Object.entries(await readBack(await open()));
    for (const ledger of ledgers) {
      const found = Object.fromEntries(stored.filter(([path]) => path.startsWith(`${ledger.directory}/`)));
      expect([ledger.acknowledged, ledger.inFlight]).toContainEqual(found);
      // Whichever it was, it must stay so through the next kill.
      Object.assign(ledger, { acknowledged: found, inFlight: found });
    }
  }

  // The queue's messages died with the server, so this is the sweep's work.
  const pending = async () => (await server.admin.status()).pending_blob_deletions;
  await vi.waitFor(async () => expect(await pending()).toBe(0), { timeout: 100_000, interval: 100 });
  let cursor: string | null | undefined;
  do {
    const page = await server.admin.audit(cursor);
    expect(page).toMatchObject({ missing_blobs: [], orphan_blobs: [], wrong_counters: [] });
    cursor = page.next_cursor;
  } while (cursor);
});
