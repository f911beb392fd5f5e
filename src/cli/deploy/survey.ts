import * as z from 'zod';
import { databaseBinding, databaseNumbers, MOST_DATABASES } from '../../protocol/databases.ts';
import { Failure } from '../base/failure.ts';
import { databaseAt, numberOfBinding, type WranglerConfig } from './config.ts';
import type { Wrangler } from './wrangler.ts';

// Reads a deployment's state, such as its number of databases, from the Cloudflare account, so any machine can deploy
// next. It changes nothing, and refuses a deployment that would make stored files unreachable.

const listed = z.object({ name: z.string(), uuid: z.string() });
type Listed = z.output<typeof listed>;

const binding = z.object({
  type: z.string(),
  name: z.string(),
  id: z.string().optional(),
  database_id: z.string().optional(),
  bucket_name: z.string().optional(),
  jurisdiction: z.string().nullish(),
});
type Binding = z.output<typeof binding>;

const NO_WORKER = /\[code: 100(07|90)\]|has no deployments/;

async function findDatabases(wrangler: Wrangler, config: WranglerConfig): Promise<Map<number, Listed>> {
  const all = await wrangler.read(['d1', 'list', '--json'], z.array(listed));
  const found = new Map<number, Listed>();
  for (const number of databaseNumbers(MOST_DATABASES)) {
    const { database_name, database_id } = databaseAt(config, number);
    const database = all.find(({ name, uuid }) =>
      database_id ? uuid === database_id : name === database_name,
    );
    if (database) found.set(number, database);
    else if (database_id) {
      throw new Failure(`the account has no database with the id ${database_id}; correct its database_id`);
    }
  }
  return found;
}

/** Undefined if no Worker of this name is running. */
async function liveBindings(wrangler: Wrangler): Promise<Binding[] | undefined> {
  const deployment = z.object({ versions: z.array(z.object({ version_id: z.string() })) });
  const [live] =
    (await wrangler.read(['deployments', 'status', '--json'], deployment, NO_WORKER))?.versions ?? [];
  if (!live) return undefined;
  const version = z.object({ resources: z.object({ bindings: z.array(binding).default([]) }) });
  return (await wrangler.read(['versions', 'view', live.version_id, '--json'], version)).resources.bindings;
}

/** Each jurisdiction has its own buckets, so a name alone does not tell which one is meant. */
const bucketOf = ({ bucket_name, jurisdiction }: Pick<Binding, 'bucket_name' | 'jurisdiction'>): string =>
  `${bucket_name}${jurisdiction && jurisdiction !== 'default' ? ` (${jurisdiction})` : ''}`;

function checkSameStores(config: WranglerConfig, found: Map<number, Listed>, bindings: Binding[]): void {
  const has = (type: string, name: string): boolean =>
    bindings.some((one) => one.type === type && one.name === name);
  if (!has('r2_bucket', 'BLOBS') || !has('d1', databaseBinding(1))) {
    throw new Failure(
      `the account's Worker "${config.name}" is not hcfs-edge; choose another --name, or delete that Worker if nothing needs it`,
    );
  }
  const bucket = bucketOf(config.r2_buckets[0]);
  for (const { name, id, database_id = id, ...rest } of bindings) {
    const number = numberOfBinding(name);
    const [bound, meant, called] = number
      ? [database_id, found.get(number)?.uuid, databaseAt(config, number).database_name]
      : [bucketOf(rest), bucket, bucket];
    if ((number || name === 'BLOBS') && bound !== meant) {
      throw new Failure(
        `the Worker "${config.name}" has ${bound} as its ${name}, and with "${called}" in its place the files would seem gone; name the present one in --overrides, or to change it on purpose, first run \`wrangler delete --name ${config.name}\`, which keeps the data`,
      );
    }
  }
}

async function column(wrangler: Wrangler, database: Listed, select: string): Promise<(string | number)[]> {
  const answer = z.array(z.object({ results: z.array(z.object({ value: z.string().or(z.number()) })) }));
  const args = ['d1', 'execute', database.name, '--remote', '--json', '--command', select];
  return (await wrangler.read(args, answer)).flatMap(({ results }) => results.map(({ value }) => value));
}

/** The names of our tables, which is none for a new database. Throws if it belongs to another application. */
async function tablesOf(wrangler: Wrangler, database: Listed): Promise<string[]> {
  const names = await column(
    wrangler,
    database,
    "SELECT name AS value FROM sqlite_master WHERE type = 'table'",
  );
  const tables = names.map(String).filter((name) => !/^(sqlite_|_cf_|d1_migrations$)/.test(name));
  if (tables.length === 0 || (tables.includes('folders') && tables.includes('garbage'))) return tables;
  throw new Failure(`the account's database "${database.name}" is not hcfs-edge's; choose another --name`);
}

async function checkContents(
  wrangler: Wrangler,
  config: WranglerConfig,
  found: Map<number, Listed>,
): Promise<void> {
  const tables = new Map<number, string[]>();
  for (const [number, database] of found) tables.set(number, await tablesOf(wrangler, database));
  const first = found.get(1);
  if (!first || !tables.get(1)?.includes('places')) return;
  const inUse = await column(wrangler, first, 'SELECT DISTINCT database AS value FROM places');
  const lost = inUse.map(Number).find((number) => !tables.get(number)?.length);
  if (lost === undefined) return;
  throw new Failure(
    `accounts live on ${databaseBinding(lost)}, but the database "${databaseAt(config, lost).database_name}" is missing or empty; restore it first, or they would seem to have no files`,
  );
}

/** The numbers of the deployment's databases that exist. */
export async function findExistingDatabases(wrangler: Wrangler, config: WranglerConfig): Promise<number[]> {
  const found = await findDatabases(wrangler, config);
  const bindings = await liveBindings(wrangler);
  if (bindings) checkSameStores(config, found, bindings);
  await checkContents(wrangler, config, found);
  return [...found.keys()];
}
