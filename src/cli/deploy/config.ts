import { createHash } from 'node:crypto';
import * as z from 'zod';
import { databaseBinding, databaseName, databaseNumbers, MOST_DATABASES } from '../../protocol/databases.ts';
import { Failure } from '../base/failure.ts';
import { checkVariables } from '../settings/variables.ts';

const database = z.looseObject({
  binding: z.string(),
  database_name: z.string(),
  database_id: z.string().optional(),
  jurisdiction: z.string().optional(),
});
export type Database = z.output<typeof database>;

const queueUse = z.looseObject({ queue: z.string(), dead_letter_queue: z.string().optional() });

const bucket = z.looseObject({
  binding: z.literal('BLOBS'),
  bucket_name: z.string(),
  jurisdiction: z.string().optional(),
});

/** URLs contain share tokens and paths. An override replaces this whole key, so its defaults must not log them. */
const observability = z.looseObject({
  redact_query_string: z.boolean().default(true),
  logs: z.looseObject({ invocation_logs: z.boolean().default(false) }).prefault({}),
  traces: z.looseObject({ enabled: z.boolean().default(false) }).prefault({}),
});

// Unknown keys are kept, and passed on to wrangler.
const wranglerConfig = z.looseObject({
  name: z.string(),
  vars: z.record(z.string(), z.unknown()).default({}),
  d1_databases: z
    .array(database)
    .refine((all) => all.some(({ binding }) => binding === databaseBinding(1)), 'expected the binding DB'),
  r2_buckets: z.tuple([bucket]),
  queues: z.looseObject({ producers: z.array(queueUse), consumers: z.array(queueUse) }),
  ratelimits: z.array(z.looseObject({})).default([]),
  observability: observability.optional(),
});
export type WranglerConfig = z.output<typeof wranglerConfig>;

export interface Choices {
  name?: string;
  /** Each key replaces the same one of wrangler.toml. */
  overrides?: Record<string, unknown>;
  variables?: Record<string, string>;
}

function parsed(config: unknown, source: string): WranglerConfig {
  const { data, error } = wranglerConfig.safeParse(config);
  if (data) return data;
  const problems = error.issues.map(({ path, message }) => `${path.join('.')}: ${message}`);
  throw new Failure(`cannot deploy with ${source} (${problems.join('; ')})`, 'invalid_config');
}

/** A bucket's name needs 3 characters, and a queue's may have 63, of which "-cleanup-dead" takes 13. */
function checkName(name: string): void {
  if (!/^[a-z0-9][a-z0-9-]{1,48}[a-z0-9]$/.test(name)) {
    const rule = 'from 3 to 50 lower-case letters, digits and hyphens, with no hyphen at either end';
    throw new Failure(`--name must have ${rule}, not ${JSON.stringify(name)}`, 'usage');
  }
  if (/-db\d+$/.test(name)) {
    throw new Failure('--name may not end in "-db" and a number, as further databases are named so', 'usage');
  }
}

/** Leaves out what ties the configuration to its own deployment: the ids of databases, and the routes. */
function renamed(
  { route: _route, routes: _routes, ...config }: WranglerConfig,
  name: string,
): WranglerConfig {
  checkName(name);
  const queue = `${name}-cleanup`;
  const { jurisdiction } = databaseAt(config, 1);
  return {
    ...config,
    name,
    d1_databases: [{ binding: databaseBinding(1), database_name: name, jurisdiction }],
    r2_buckets: [{ ...config.r2_buckets[0], bucket_name: name }],
    queues: {
      producers: config.queues.producers.map((producer) => ({ ...producer, queue })),
      consumers: config.queues.consumers.map((one) => ({
        ...one,
        queue,
        dead_letter_queue: `${queue}-dead`,
      })),
    },
  };
}

/** A rate limiter's namespace for each name: Workers of one account that share it share their request counts. */
const limiterNamespace = (name: string): string =>
  String((createHash('sha256').update(`hcfs-edge ${name}`).digest().readUInt32BE() >>> 2) + 1);

/** The project's wrangler.toml, with the operator's choices. */
export function configFor(shipped: unknown, { name, overrides = {}, variables }: Choices): WranglerConfig {
  if ('name' in overrides) {
    throw new Failure('--overrides may not set "name"; pass --name, which names the stores too', 'usage');
  }
  const own = parsed(shipped, 'wrangler.toml');
  const named = name === undefined || name === own.name ? own : renamed(own, name);
  const config = parsed({ ...named, ...overrides }, '--overrides');
  const vars = { ...config.vars, ...variables };
  checkVariables(vars);
  return {
    ...config,
    vars,
    // Otherwise an upgrade that did not repeat RETENTION_DAYS would reset it, and delete kept versions early.
    keep_vars: true,
    ratelimits: config.ratelimits.map((one) => ({ ...one, namespace_id: limiterNamespace(config.name) })),
  };
}

export function databaseAt(config: WranglerConfig, number: number): Database {
  const binding = databaseBinding(number);
  const listed = config.d1_databases.find((one) => one.binding === binding);
  return listed ?? { binding, database_name: databaseName(databaseAt(config, 1).database_name, number) };
}

/** The number of the database with this binding, or 0 if the binding is not one of our databases. */
export const numberOfBinding = (binding: string): number =>
  databaseNumbers(MOST_DATABASES).findIndex((number) => databaseBinding(number) === binding) + 1;

export const withDatabases = (config: WranglerConfig, count: number): WranglerConfig => ({
  ...config,
  d1_databases: databaseNumbers(count).map((number) => databaseAt(config, number)),
});
