import { join, resolve } from 'node:path';
import { convertV4MiniflareOptions, Miniflare, type V4WorkerOptionsShape } from 'miniflare';
import { databaseBinding, databaseNumbers, tooFewDatabases } from '../../protocol/databases.ts';
import { Failure } from '../failure.ts';
import type { WorkerBuild } from './compile.ts';
import { migrate } from './migrate.ts';

type MiniflareOptions = Parameters<typeof convertV4MiniflareOptions>[0];

/** Where wrangler keeps its state under --persist-to. */
export const statePathOf = (dataDirectory: string): string => join(resolve(dataDirectory), 'v3');

/** A further database's id is its binding, as it is under wrangler, which then finds the same file. */
export function localDatabases(
  { d1Databases }: V4WorkerOptionsShape,
  count: number,
): V4WorkerOptionsShape['d1Databases'] {
  const further = databaseNumbers(count).slice(1).map(databaseBinding);
  return { ...d1Databases, ...Object.fromEntries(further.map((binding) => [binding, binding])) };
}

// In the first database and not in a file beside it, so that no copy of the data can be without the number.
// The places count too, for a database that was filled from a deployment's export.
const CREATE_COUNTS = 'CREATE TABLE IF NOT EXISTS local_database_counts (count INTEGER PRIMARY KEY)';
const READ_COUNT = `SELECT max(count) AS count FROM
  (SELECT count FROM local_database_counts UNION ALL SELECT max(database) FROM places UNION ALL SELECT 1)`;

async function rememberCount(miniflare: Miniflare, asked: number | undefined): Promise<number> {
  const first = await miniflare.getD1Database(databaseBinding(1));
  await first.prepare(CREATE_COUNTS).run();
  const existing = Number(await first.prepare(READ_COUNT).first('count'));
  if (asked === undefined) return existing;
  if (asked < existing) throw new Failure(tooFewDatabases(asked, existing));
  await first.prepare('INSERT OR IGNORE INTO local_database_counts VALUES (?)').bind(asked).run();
  return asked;
}

const HAS_PLACES = 'SELECT 1 FROM places WHERE database = ? LIMIT 1';
const HAS_SCHEMA = "SELECT 1 FROM sqlite_master WHERE name = 'folders'";

/** The runtime makes a missing file anew. Its accounts would seem to have no files, and their blobs no owner. */
async function checkIntact(miniflare: Miniflare, number: number): Promise<void> {
  const binding = databaseBinding(number);
  const [first, db] = [
    await miniflare.getD1Database(databaseBinding(1)),
    await miniflare.getD1Database(binding),
  ];
  const advice = 'restore the data directory from a copy';
  const hasSchema = await db
    .prepare(HAS_SCHEMA)
    .first()
    .catch(() => {
      throw new Failure(`the database ${binding} cannot be read; ${advice}`);
    });
  if (!hasSchema && (await first.prepare(HAS_PLACES).bind(number).first()))
    throw new Failure(`accounts live on ${binding}, but its file is missing or empty; ${advice}`);
}

/**
 * Starts a runtime with an empty Worker, and migrates as many databases as are asked for or remembered. The
 * number is recorded first, so the next start finishes what one that stopped halfway began.
 */
export async function prepareDatabases(
  shared: Partial<MiniflareOptions>,
  { options, migrations }: Pick<WorkerBuild, 'options' | 'migrations'>,
  asked: number | undefined,
): Promise<{ miniflare: Miniflare; count: number }> {
  const binding = (count: number): ReturnType<typeof convertV4MiniflareOptions> =>
    convertV4MiniflareOptions({
      ...shared,
      host: '127.0.0.1',
      port: 0,
      cf: false,
      modules: true,
      script: 'export default {}',
      d1Databases: localDatabases(options, count),
    });
  const miniflare = new Miniflare(binding(asked ?? 1));
  return withDisposalOnFailure(miniflare, async () => {
    await migrate(miniflare, databaseBinding(1), migrations);
    const count = await rememberCount(miniflare, asked);
    if (count > (asked ?? 1)) await miniflare.setOptions(binding(count));
    for (const number of databaseNumbers(count).slice(1)) {
      await checkIntact(miniflare, number);
      await migrate(miniflare, databaseBinding(number), migrations);
    }
    return { miniflare, count };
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
