import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { DatabaseSync } from 'node:sqlite';
import { parseArgs } from 'node:util';
import type { WranglerConfig } from '../../src/cli/deploy/config.ts';
import type { Call, Exit } from '../../src/cli/deploy/program.ts';

// A stand-in for wrangler and the account behind it, with the answers and the traps of the real program.
// It keeps the account in a directory, where each database is a SQLite file.

interface Worker {
  config: WranglerConfig;
  bindings: { type: string; name: string; id?: string; bucket_name?: string; jurisdiction?: string }[];
  vars: Record<string, unknown>;
  secrets: Record<string, string>;
  pages: string[];
}

export interface Account {
  address: string;
  /** The jurisdiction or else the location of each, by its name. */
  databases: Record<string, string | null>;
  buckets: Record<string, string | null>;
  workers: Record<string, Worker>;
  /** Those that changed something. */
  changes: string[];
  /** The login reaches several accounts. */
  isOneOfSeveral?: boolean;
  declines?: boolean;
  /** A command that matches this pattern fails. */
  failing?: string;
}

export const readAccount = (home: string): Account =>
  JSON.parse(readFileSync(join(home, 'account.json'), 'utf8'));

export const writeAccount = (home: string, account: Account): void =>
  writeFileSync(join(home, 'account.json'), JSON.stringify(account));

export function inDatabase<Result>(
  home: string,
  name: string,
  use: (database: DatabaseSync) => Result,
): Result {
  const database = new DatabaseSync(join(home, `${name}.sqlite`));
  try {
    return use(database);
  } finally {
    database.close();
  }
}

const text = { type: 'string' } as const;
const flag = { type: 'boolean' } as const;
const OPTIONS = {
  config: text,
  location: text,
  jurisdiction: text,
  command: text,
  'update-config': text,
  json: flag,
  remote: flag,
  force: flag,
};

function refuse(message: string): never {
  throw new Error(message);
}

function migrate(database: DatabaseSync, directory: string): void {
  database.exec('CREATE TABLE IF NOT EXISTS d1_migrations (name TEXT UNIQUE)');
  for (const name of readdirSync(directory).sort()) {
    if (database.prepare('INSERT OR IGNORE INTO d1_migrations VALUES (?)').run(name).changes === 0) continue;
    database.exec(readFileSync(join(directory, name), 'utf8'));
  }
}

function upload(account: Account, config: WranglerConfig, project: string): void {
  const before = account.workers[config.name];
  const [{ bucket_name, jurisdiction }] = config.r2_buckets;
  if (!(bucket_name in account.buckets)) account.buckets[bucket_name] = jurisdiction ?? null;
  account.workers[config.name] = {
    config,
    bindings: [
      ...config.d1_databases.map((one) => ({ type: 'd1', name: one.binding, id: `id-${one.database_name}` })),
      { type: 'r2_bucket', name: 'BLOBS', bucket_name, jurisdiction },
    ],
    vars: { ...(config.keep_vars ? before?.vars : {}), ...config.vars },
    secrets: before?.secrets ?? {},
    pages: readdirSync(join(project, config.assets.directory), { recursive: true }).map(String),
  };
}

/** Unless the configuration says otherwise, any route turns the account's own address off. */
function targetsOf({ address }: Account, { routes = [], workers_dev }: WranglerConfig): string[] {
  const named = routes.map((route) => (route.custom_domain ? `${route.pattern} (custom domain)` : route));
  return (workers_dev ?? routes.length === 0) ? [address, ...named] : named;
}

/** Gives what the command prints as JSON, or undefined if it is one that changes the account. */
function obey(home: string, account: Account, { args, env, input }: Call, canAsk: boolean): unknown {
  const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  const config: WranglerConfig = JSON.parse(readFileSync(values.config, 'utf8'));
  const project = dirname(values.config);
  const [command, last] = [positionals.join(' '), positionals.at(-1)];
  const is = (start: string): boolean => command.startsWith(start);
  const worker = (): Worker =>
    account.workers[config.name] ?? refuse('This Worker does not exist. [code: 10007]');

  const choice = join(env.WRANGLER_CACHE_DIR, 'chosen');
  if (account.isOneOfSeveral && !existsSync(choice)) {
    if (!canAsk) refuse('More than one account available; set CLOUDFLARE_ACCOUNT_ID');
    mkdirSync(choice, { recursive: true });
  }
  if (account.failing && new RegExp(account.failing).test(command)) refuse('The API is out of order');

  if (is('d1 list')) return Object.keys(account.databases).map((name) => ({ name, uuid: `id-${name}` }));
  if (is('d1 execute'))
    return [{ results: inDatabase(home, last, (db) => db.prepare(values.command).all()) }];
  if (is('deployments status')) return worker() && { versions: [{ version_id: 'live', percentage: 100 }] };
  if (is('versions view live')) return { resources: { bindings: worker().bindings } };
  if (is('secret list')) return Object.keys(worker().secrets).map((name) => ({ name }));

  if (is('d1 create') || is('r2 bucket create')) {
    const [stores, code] = is('d1') ? [account.databases, 7502] : [account.buckets, 10004];
    if (last in stores) refuse(`It exists already. [code: ${code}]`);
    if (is('r2') && values.jurisdiction && values.location) refuse('Give a jurisdiction or a hint, not both');
    stores[last] = values.jurisdiction ?? values.location ?? null;
  } else if (is('d1 migrations apply')) {
    if (!values.force || !values.remote) return null;
    const { database_name, migrations_dir } = config.d1_databases.find(({ binding }) => binding === last);
    if (!(database_name in account.databases)) refuse(`Couldn't find ${database_name}`);
    inDatabase(home, database_name, (database) => migrate(database, join(project, migrations_dir)));
  } else if (is('secret put')) {
    worker().secrets[last] = input;
  } else if (command === 'deploy') {
    const outcome = account.declines
      ? { version_id: null }
      : { version_id: 'live', targets: targetsOf(account, config) };
    appendFileSync(env.WRANGLER_OUTPUT_FILE_PATH, `${JSON.stringify({ type: 'deploy', ...outcome })}\n`);
    if (account.declines) return null;
    upload(account, config, project);
  } else refuse(`Unknown command: ${command}`);
  account.changes.push(command);
  return undefined;
}

export function answer(home: string, call: Call, canAsk = false): Exit {
  const account = readAccount(home);
  try {
    const printed = obey(home, account, call, canAsk);
    writeAccount(home, account);
    return { succeeded: true, stdout: JSON.stringify(printed ?? 'done'), stderr: '' };
  } catch (error) {
    return { succeeded: false, stdout: '', stderr: (error as Error).message };
  }
}

if (import.meta.main) {
  const args = process.argv.slice(2);
  const input = args[1] === 'put' ? readFileSync(0, 'utf8') : undefined;
  const { succeeded, stdout, stderr } = answer(process.env.STAND_IN_HOME, { args, env: process.env, input });
  process.stdout.write(stdout);
  process.stderr.write(stderr);
  process.exitCode = succeeded ? 0 : 1;
}
