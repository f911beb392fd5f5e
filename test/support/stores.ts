import { env } from 'cloudflare:workers';
import { expect, vi } from 'vitest';
import { noteSize } from '../../src/server/registry/core/database.ts';
import { databaseOfAccount, databasesInUse } from './databases.ts';
import { newFolder } from './folder.ts';
import { type Seed, seedFolder } from './seed.ts';

// Looks at D1 and R2 directly, behind the Worker's back.

export const rowsIn = async (db: D1Database, sql: string, ...params: unknown[]) =>
  (
    await db
      .prepare(sql)
      .bind(...params)
      .all()
  ).results;

/** Runs the statement on each database in use, and gives the rows of them all. */
export const rows = async (sql: string, ...params: unknown[]) =>
  (await Promise.all(databasesInUse().map((db) => rowsIn(db, sql, ...params)))).flat();

export async function objectKeys(): Promise<string[]> {
  const keys = [];
  for (let cursor: string | undefined; ; ) {
    const page = await env.BLOBS.list({ cursor });
    keys.push(...page.objects.map((object) => object.key));
    if (!page.truncated) return keys;
    cursor = page.cursor;
  }
}

const USER_TABLES = [
  'accounts',
  'folders',
  'files',
  'directories',
  'totals',
  'changes',
  'versions',
  'shares',
  'sessions',
  'chunks',
  'pieces',
  'edits',
];

/** All that users have stored, to compare before and after something that must change nothing. */
export async function snapshot(dbs = databasesInUse()) {
  const results = await Promise.all(
    dbs.map((db) => db.batch(USER_TABLES.map((table) => db.prepare(`select * from ${table}`)))),
  );
  return Object.fromEntries(
    USER_TABLES.map((table, index) => [table, results.flatMap((ofOne) => ofOne[index].results)]),
  );
}

/** Empties both stores. Tests in one file share them otherwise. */
export async function resetStores() {
  const tables = [...USER_TABLES, 'garbage', 'operations', 'tokens', 'places'];
  for (const db of databasesInUse()) {
    const results = await db.batch(tables.map((table) => db.prepare(`delete from ${table}`)));
    noteSize(db, results.at(-1).meta.size_after);
  }
  const keys = await objectKeys();
  for (let start = 0; start < keys.length; start += 1000)
    await env.BLOBS.delete(keys.slice(start, start + 1000));
}

/** Recounts every counter from the file rows, with none of the registry's SQL. */
export async function expectCountersExact() {
  for (const db of databasesInUse()) await expectCountersExactIn(db);
}

async function expectCountersExactIn(db: D1Database) {
  const stored = await snapshot([db]);
  const live = new Map(
    stored.folders.filter((folder) => folder.hash !== null).map((folder) => [folder.id, folder]),
  );
  const difference = new Map<string, number>();
  const add = (key: string, amount: number) => difference.set(key, (difference.get(key) ?? 0) + amount);
  const count = (key: string, files: number, bytes: number) => {
    add(`${key} files`, files);
    add(`${key} bytes`, bytes);
  };

  for (const file of stored.files.filter(({ folder_id }) => live.has(folder_id))) {
    const { id, account } = live.get(file.folder_id);
    count(`folder ${id}`, 1, file.size_bytes);
    for (const owner of [id, 0])
      count(`totals ${account} ${owner} ${file.category} ${file.source}`, 1, file.size_bytes);
    if (file.directory !== null) count(`directory ${id} ${file.directory}`, 1, file.size_bytes);
    add(`folder ${id} stored`, file.blob_bytes);
    add(`account ${account} stored`, file.blob_bytes);
  }
  for (const version of stored.versions) {
    if (live.has(version.folder_id)) add(`folder ${version.folder_id} kept`, version.blob_bytes);
    add(`account ${version.account} kept`, version.blob_bytes);
  }
  for (const share of stored.shares) count(`account ${share.account} shares`, 1, share.blob_bytes);
  for (const folder of live.values()) {
    add(`folder ${folder.id} kept`, -folder.kept_bytes);
    count(`folder ${folder.id}`, -folder.file_count, -folder.total_bytes);
    add(`folder ${folder.id} stored`, -folder.stored_bytes);
    add(`account ${folder.account} folders`, Number(folder.registered_at_ms !== null));
  }
  for (const row of stored.totals.filter(({ folder_id }) => folder_id === 0 || live.has(folder_id))) {
    count(
      `totals ${row.account} ${row.folder_id} ${row.category} ${row.source}`,
      -row.file_count,
      -row.total_bytes,
    );
  }
  for (const row of stored.directories.filter(({ folder_id }) => live.has(folder_id))) {
    count(`directory ${row.folder_id} ${row.path}`, -row.file_count, -row.total_bytes);
    if (row.file_count === 0 && row.recorded_by === null) add(`unused directory ${row.path}`, 1);
  }
  for (const account of stored.accounts) {
    count(`account ${account.address} shares`, -account.share_count, -account.shared_bytes);
    add(`account ${account.address} kept`, -account.kept_bytes);
    add(`account ${account.address} stored`, -account.stored_bytes);
    add(`account ${account.address} folders`, -account.registered_folders);
  }

  expect([...difference].filter(([, amount]) => amount !== 0)).toEqual([]);
  expect(stored.edits).toEqual([]);
}

async function expectBlobsOf(tables: string[]) {
  const owners = tables.map((table) => `select blob_key from ${table}`).join(' union all ');
  const owned = await rows(
    `select coalesce(piece_key, blob_key) as key from (${owners}) left join pieces using (blob_key)`,
  );
  expect(await objectKeys()).toEqual(owned.map((row) => row.key).sort());
  expect(await rows(`select * from pieces where blob_key not in (${owners})`)).toEqual([]);
}

/** After a sweep: R2 holds the blobs of files, shares and chunks, and nothing else. */
export const expectOnlyLiveBlobs = () => expectBlobsOf(['files', 'shares', 'chunks']);

/** The same, and those of kept versions. */
export const expectOnlyOwnedBlobs = () => expectBlobsOf(['files', 'shares', 'chunks', 'versions']);

/** Moves the Worker's clock forward and stops it there. It is set right after each test. */
export function advanceClock(seconds: number) {
  vi.setSystemTime(Date.now() + seconds * 1000);
}

/** For a request, or a clean-up, on a server that keeps nothing. */
export const NO_PAST = { env: { RETENTION_DAYS: '0' } };

export const DAY = 24 * 60 * 60;

/** A registered folder of a new account, filled by `seedFolder`. */
export async function seededFolder(files: number, layout: Partial<Seed> = {}) {
  const folder = await newFolder();
  (await folder.register()).ok;
  await seedFolder(await databaseOfAccount(folder.account), {
    account: folder.account,
    folderHash: folder.hash,
    files,
    ...layout,
  });
  return folder;
}
