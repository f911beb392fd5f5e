import fs from 'node:fs';
import { DatabaseSync } from 'node:sqlite';
import { text } from 'node:stream/consumers';
import { afterAll, expect, test } from 'vitest';
import type { ContentSource } from '../../src/client/files/content.ts';
import type { Server } from '../../src/sync/remote/server.ts';
import { removeTemporaryDirectories, temporaryDirectory } from '../e2e/support/processes.ts';
import { newDevice, realVolume, syncedPair } from '../sync/support/device.ts';
import { memoryServer } from '../sync/support/memory-server.ts';

afterAll(removeTemporaryDirectories);

const inUse = (path: string) => ({ path, reason: expect.stringContaining('SQLite database in use') });

/** The simulated server holds text, so the bytes of a database go through it as Latin-1. */
function binaryServer() {
  const remote = memoryServer();
  const { upload, download, saltedHash } = remote.server;
  const asText = async ({ size, read }: ContentSource): Promise<ContentSource> => {
    const text = Buffer.from(Buffer.from(await read(0, size)).toString('latin1'));
    return { size: text.length, read: async () => text };
  };
  const server: Server = {
    ...remote.server,
    saltedHash: async (content: ContentSource) => saltedHash(await asText(content)),
    upload: async (path, content: ContentSource, options) => upload(path, await asText(content), options),
    async *download(file) {
      yield Buffer.from(await text(download(file)), 'latin1');
    },
  };
  return { ...remote, server };
}

/** Two real directories that have both synced a closed database with one row. */
async function pairWith(path: string, journalMode = 'WAL') {
  const remote = binaryServer();
  const [a, b] = ['a', 'b'].map((name) => {
    const root = temporaryDirectory();
    const open = (at = path) => {
      const database = new DatabaseSync(`${root}/${at}`);
      database.exec(`PRAGMA journal_mode = ${journalMode}; CREATE TABLE IF NOT EXISTS notes (text)`);
      return {
        database,
        add: (text: string) => database.prepare('INSERT INTO notes VALUES (?)').run(text),
        close: () => database.close(),
      };
    };
    const add = (text: string) => {
      const connection = open();
      connection.add(text);
      connection.close();
    };
    const rows = (at = path) => {
      const { database, close } = open(at);
      expect(database.prepare('PRAGMA integrity_check').get()).toEqual({ integrity_check: 'ok' });
      const found = database.prepare('SELECT text FROM notes').all();
      close();
      return found.map(({ text }) => text);
    };
    return { ...newDevice(name, realVolume(root), remote.server), root, open, add, rows };
  });
  a.write({ 'd/other': 'O', one: '1', two: '2' });
  a.add('first');
  for (const device of [a, b]) await device.sync();
  return { remote, a, b };
}

test.each(['app.db', 'History'])('%s, open and written on two machines, ends whole on both', async (path) => {
  const { remote, a, b } = await pairWith(path);
  const stored = remote.files();
  const connections = [a, b].map((device) => device.open());
  for (const [index, device] of [a, b].entries()) {
    connections[index].add(device.name);
    connections[index].database.exec('PRAGMA wal_checkpoint');
    for (const dryRun of [true, false, false]) {
      expect(await device.sync({ dryRun })).toMatchObject({ skipped: [inUse(path)], failed: [] });
    }
  }
  expect(remote.files()).toEqual(stored);

  for (const connection of connections) connection.close();
  expect(await a.sync()).toMatchObject({ uploaded: [path], skipped: [] });
  const [{ copy }] = (await b.sync()).conflicts;
  await a.sync();
  for (const device of [a, b]) {
    expect([device.rows(), device.rows(copy)]).toEqual([
      ['first', 'a'],
      ['first', 'b'],
    ]);
  }
});

type Machine = Awaited<ReturnType<typeof pairWith>>['a'];
const ELSEWHERE: Record<string, (device: Machine) => void> = {
  replaced: (device) => device.add('elsewhere'),
  deleted: (device) => device.remove('d/app.db'),
  moved: (device) => device.move('d/app.db', 'moved.db'),
  'moved with its directory': (device) => device.move('d', 'e'),
};

test.each(Object.keys(ELSEWHERE).flatMap((change) => ['before', 'after'].map((when) => [change, when])))(
  'a database that is %s elsewhere stays in place if it was opened %s the scan',
  async (change, when) => {
    const { a, b } = await pairWith('d/app.db');
    ELSEWHERE[change](a);
    await a.sync();
    const { ino } = fs.statSync(`${b.root}/d/app.db`);
    let connection = when === 'before' ? b.open() : undefined;
    const report = await b.sync({
      onStep(step, path) {
        if (step === 'disk.rename' && path.startsWith('.hcfs/state')) connection ??= b.open();
      },
    });
    expect(report).toMatchObject({ skipped: [inUse('d/app.db')], failed: [] });
    expect(fs.statSync(`${b.root}/d/app.db`).ino).toBe(ino);

    connection.add('here');
    connection.close();
    for (const device of [b, a]) await device.sync();
    const databases = Object.keys(a.tree()).filter((path) => path.endsWith('.db'));
    expect(databases.map((path) => a.rows(path))).toContainEqual(['first', 'here']);
  },
);

test('a database that is opened between the scan and its upload is not sent', async () => {
  const { a } = await pairWith('app.db');
  a.add('second');
  let connection: ReturnType<typeof a.open> | undefined;
  const report = await a.sync({
    onStep(step, path) {
      if (step === 'disk.rename' && path.startsWith('.hcfs/state')) connection ??= a.open();
    },
  });
  expect(report).toMatchObject({ uploaded: [], skipped: [inUse('app.db')], failed: [] });
  connection.close();
});

test.each(['DELETE', 'TRUNCATE', 'PERSIST'])(
  'in journal mode %s, a database is held only during a transaction',
  async (mode) => {
    const { remote, a, b } = await pairWith('app.db', mode);
    const { database, add, close } = a.open();
    add('second');
    database.exec('BEGIN');
    add('third');
    expect(await a.sync()).toMatchObject({ uploaded: [], skipped: [inUse('app.db')] });
    database.exec('COMMIT');
    expect(await a.sync()).toMatchObject({ uploaded: ['app.db'], skipped: [] });
    close();
    await b.sync();
    expect(b.rows()).toEqual(['first', 'second', 'third']);
    expect(Object.keys(remote.files())).not.toContain('app.db-journal');
  },
);

test('journals that are stored already stay on the server, reach no machine, and are reported once', async () => {
  const { remote, laptop } = await syncedPair({});
  const databases = { 'app.db': 'D', History: 'H'.repeat(1024) };
  const journals = { 'History-journal': 'J', 'app.db-shm': 'S', 'app.db-wal': 'W' };
  for (const [path, text] of Object.entries({ ...databases, ...journals })) remote.put(path, text);
  expect((await laptop.sync()).warnings.map(({ path }) => path)).toEqual(Object.keys(journals));
  expect(laptop.tree()).toEqual(databases);

  laptop.remove('app.db');
  expect(await laptop.sync()).toMatchObject({ deletedRemotely: ['app.db'], downloaded: [], warnings: [] });
  expect(remote.files()).toMatchObject(journals);
});

test('a database does not arrive beside the journal of another', async () => {
  const { remote, laptop } = await syncedPair({});
  laptop.write({ 'app.db-wal': 'left by a database that was deleted' });
  remote.put('app.db', 'D');
  expect(await laptop.sync()).toMatchObject({
    uploaded: [],
    downloaded: [],
    skipped: [{ path: 'app.db-wal', reason: expect.stringContaining('without its database') }],
    failed: [{ path: 'app.db' }],
  });
});

test('an idle pass looks for journals only in directories that have one', async () => {
  const { laptop } = await syncedPair({ 'app.db': 'D', empty: '' });
  const looked: string[] = [];
  await laptop.sync({ onStep: (_step, path = '') => void looked.push(path) });
  expect(looked.filter((path) => /^(app|empty)/.test(path))).toEqual(['app.db', 'empty']);
});

test('files that are only named like journals are synced', async () => {
  const files = {
    travel: 'plans',
    'travel-journal': 'day one',
    'dream-journal': 'D',
    'd/a': 'A',
    'd-wal': 'W',
  };
  const { desktop } = await syncedPair(files);
  expect(desktop.tree()).toEqual(files);
});
