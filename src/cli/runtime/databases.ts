import { convertV4MiniflareOptions, Miniflare, type V4WorkerOptionsShape } from 'miniflare';
import {
  databaseBinding,
  databaseNumbers,
  MOST_DATABASES,
  tooFewDatabases,
} from '../../protocol/databases.ts';
import { Failure } from '../base/failure.ts';
import type { WorkerBuild } from './compile.ts';
import { databaseFile, isMissingOrEmpty } from './database-files.ts';
import { migrate } from './migrate.ts';

type MiniflareOptions = Parameters<typeof convertV4MiniflareOptions>[0];

type D1Databases = V4WorkerOptionsShape['d1Databases'];

export interface Prepared {
  miniflare: Miniflare;
  count: number;
  /** The numbers of the databases that can be served. The Worker refuses accounts whose database is not bound. */
  usable: number[];
}

const FIRST = databaseBinding(1);

/** Ids by binding. A further database's id is its binding, as it is under wrangler, which finds the same file. */
export function localDatabases({ d1Databases }: V4WorkerOptionsShape, numbers: number[]): D1Databases {
  const further = numbers.filter((number) => number > 1).map(databaseBinding);
  return { ...d1Databases, ...Object.fromEntries(further.map((binding) => [binding, binding])) };
}

/** The first database's id: its binding, unless wrangler.toml gives a `database_id`. */
function idOfFirst({ d1Databases }: V4WorkerOptionsShape): string {
  const entry = Array.isArray(d1Databases) ? undefined : d1Databases?.[FIRST];
  return (typeof entry === 'object' ? entry.id : entry) ?? FIRST;
}

// The number of databases is stored in the first database, so that every copy of the data includes it. The `places`
// table counts too, for a database that was imported from a deployment's export.
const CREATE_COUNTS = 'CREATE TABLE IF NOT EXISTS local_database_counts (count INTEGER PRIMARY KEY)';
const READ_COUNT = `SELECT max(count) AS count FROM
  (SELECT count FROM local_database_counts UNION ALL SELECT max(database) FROM places UNION ALL SELECT 1)`;

async function rememberCount(miniflare: Miniflare, asked: number | undefined): Promise<number> {
  const first = await miniflare.getD1Database(FIRST);
  await first.prepare(CREATE_COUNTS).run();
  const existing = Number(await first.prepare(READ_COUNT).first('count'));
  if (asked === undefined) return existing;
  if (asked < existing) throw new Failure(tooFewDatabases(asked, existing));
  await first.prepare('INSERT OR IGNORE INTO local_database_counts VALUES (?)').bind(asked).run();
  return asked;
}

const HAS_PLACES = 'SELECT 1 FROM places WHERE database = ? LIMIT 1';
const HAS_SCHEMA = "SELECT 1 FROM sqlite_master WHERE name = 'folders'";

/**
 * Starts a runtime with an empty Worker, and migrates as many databases as are asked for or remembered. The
 * number is recorded first, so the next start finishes what one that stopped halfway began.
 */
export async function prepareDatabases(
  shared: Partial<MiniflareOptions>,
  build: WorkerBuild,
  asked: number | undefined,
  onLog: (line: string) => void,
): Promise<Prepared> {
  const withCount = (count: number): ReturnType<typeof convertV4MiniflareOptions> =>
    convertV4MiniflareOptions({
      ...shared,
      port: 0,
      modules: true,
      script: 'export default {}',
      d1Databases: localDatabases(build.options, databaseNumbers(count)),
    });
  const statePath = shared.resourcePersistencePath;
  const fileOf = (number: number): string | undefined =>
    statePath && databaseFile(statePath, number === 1 ? idOfFirst(build.options) : databaseBinding(number));
  const miniflare = new Miniflare(withCount(asked ?? 1));

  /**
   * Migrates the database, or returns why it cannot be used. A lost database that has accounts is never recreated: the
   * accounts would seem to have no files, and their blobs no owner.
   */
  async function open(number: number, isInUse: boolean): Promise<string | undefined> {
    const [binding, file] = [databaseBinding(number), fileOf(number)];
    const problem = (what: string): string =>
      `the database ${binding} ${what}; stop the server, and restore ${file ?? 'it'} from a copy`;
    try {
      const database = await miniflare.getD1Database(binding);
      if (isInUse && ((file && isMissingOrEmpty(file)) || !(await database.prepare(HAS_SCHEMA).first()))) {
        return problem('is missing or empty');
      }
      await migrate(miniflare, binding, build.migrations);
      return undefined;
    } catch (error) {
      if (error instanceof Failure) throw error;
      return problem(`cannot be read or migrated (${error instanceof Error ? error.message : error})`);
    }
  }

  return withDisposalOnFailure(miniflare, async () => {
    await miniflare.ready;
    // The first database holds the tokens of all accounts, so nothing can be served without it.
    const further = databaseNumbers(MOST_DATABASES).slice(1).map(fileOf);
    const wasUsed = further.some((file) => file && !isMissingOrEmpty(file));
    const fatal = await open(1, wasUsed);
    if (fatal) throw new Failure(fatal);
    const count = await rememberCount(miniflare, asked);
    if (count > (asked ?? 1)) await miniflare.setOptions(withCount(count));

    const first = await miniflare.getD1Database(FIRST);
    const usable = [1];
    for (const number of databaseNumbers(count).slice(1)) {
      const problem = await open(number, (await first.prepare(HAS_PLACES).bind(number).first()) !== null);
      if (problem) onLog(`warning: ${problem}. Until then, only accounts on the others are served.`);
      else usable.push(number);
    }
    return { miniflare, count, usable };
  });
}

export async function withDisposalOnFailure<Result>(
  miniflare: Miniflare,
  work: () => Promise<Result>,
): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    // Disposing of a runtime that failed to start repeats that failure.
    await miniflare.dispose().catch(() => {});
    throw error;
  }
}
