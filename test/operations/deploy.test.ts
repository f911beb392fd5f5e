import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { type Choices, configFor } from '../../src/cli/deploy/config.ts';
import { awaitReady } from '../../src/cli/deploy/ready.ts';
import { deploy, type Order } from '../../src/cli/deploy/steps.ts';
import { type Deployable, loadDeployable } from '../../src/cli/runtime/deployable.ts';
import {
  removeTemporaryDirectories,
  runCli,
  startProgram,
  temporaryDirectory,
} from '../e2e/support/processes.ts';
import { expectFailure } from '../e2e/support/shared-server.ts';
import { type Account, answer, inDatabase, readAccount, writeAccount } from './cloudflare.ts';

let deployable: Deployable;
beforeAll(async () => {
  deployable = await loadDeployable();
  vi.spyOn(process.stderr, 'write').mockReturnValue(true);
});
afterAll(() => vi.restoreAllMocks());
afterAll(removeTemporaryDirectories);

function newAccount(traits: Partial<Account> = {}) {
  const home = temporaryDirectory();
  const address = 'https://files.example';
  writeAccount(home, { address, databases: {}, buckets: {}, workers: {}, changes: [], ...traits });
  const now = () => readAccount(home);
  const set = (changed: Partial<Account>) => writeAccount(home, { ...now(), ...changed });
  const sql = (name: string, query: string) =>
    inDatabase(home, name, (database) => database.prepare(query).all());

  function run(wish: Choices & Partial<Order> = {}, what = deployable) {
    set({ changes: [] });
    const order = { config: configFor(what.config, wish), dryRun: false, canAsk: false, ...wish };
    const program = async (call) => answer(home, call, order.canAsk && call.shownOn !== undefined);
    const pages = new Map([['/drive/index.html', Buffer.from('')]]);
    return deploy({ ...what, pages }, program, { ...order, shownOn: 'stderr' });
  }
  async function refuses(wish: Choices & Partial<Order>, reason: string) {
    await expect(run(wish)).rejects.toThrow(reason);
    expect(now().changes).toEqual([]);
  }
  return { home, now, set, sql, run, refuses, worker: (name = 'hcfs-edge') => now().workers[name] };
}

async function serveReadiness(...answers: [number, object][]): Promise<string> {
  const server = createServer((request, response) => {
    const [status, body] = (request.url === '/readyz' && answers.shift()) || [404, {}];
    response.writeHead(status).end(JSON.stringify(body));
  }).listen(0, '127.0.0.1');
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}

const standIn = (home: string) => ({
  HCFS_WRANGLER: join(import.meta.dirname, 'cloudflare.ts'),
  STAND_IN_HOME: home,
  NODE_NO_WARNINGS: '1',
});

test('the command migrates before it uploads, shows the admin token, checks /readyz and says what is next', async () => {
  const address = await serveReadiness([200, { status: 'ready' }]);
  const account = newAccount({ address });
  const env = { ...standIn(account.home), RETENTION_DAYS: '0', HCFS_DATABASES: '5' };
  const flags = ['--name', 'files', '--location', 'weur', '--var', 'DATABASE_LIMIT_MB=500'];
  const { code, stdout, stderr } = await runCli(['deploy', ...flags], { env });
  expect(code, stderr).toBe(0);
  expect(account.now()).toMatchObject({
    changes: [
      'd1 create files',
      'r2 bucket create files',
      'd1 migrations apply DB',
      'deploy',
      'secret put ADMIN_TOKEN',
    ],
    databases: { files: 'weur' },
    buckets: { files: 'weur' },
  });
  const { secrets, pages, vars } = account.worker('files');
  expect(vars).toEqual({ DATABASE_LIMIT_MB: '500' });
  expect(pages).toEqual(expect.arrayContaining(['_headers', 'drive/index.html', 'assets/drive.js']));
  expect(secrets.ADMIN_TOKEN).toMatch(/^[0-9a-f]{64}$/);
  expect(stdout).toContain(`\nADMIN_TOKEN=${secrets.ADMIN_TOKEN}\n`);
  expect(stdout).toContain(`The drive is at ${address}/drive/`);
  expect(stdout).toContain(`hcfs-edge admin token create me --recoverable --server ${address}`);
});

test('the command says so when it takes the admin token from the environment', async () => {
  const account = newAccount({ address: 'my.example/*' });
  const ADMIN_TOKEN = 'a-token-left-in-the-shell';
  const { stdout, stderr } = await runCli(['deploy'], { env: { ...standIn(account.home), ADMIN_TOKEN } });
  expect(account.worker().secrets).toEqual({ ADMIN_TOKEN });
  expect(stderr).toContain("The Worker's ADMIN_TOKEN is now the one that you gave.");
  expect(stdout + stderr).not.toContain(ADMIN_TOKEN);
});

test('the command refuses a short admin token and an unknown variable before it starts wrangler', async () => {
  const account = newAccount();
  const env = standIn(account.home);
  expectFailure(
    await runCli(['deploy'], { env: { ...env, ADMIN_TOKEN: 'short' } }),
    'at least 16 characters',
  );
  expectFailure(await runCli(['deploy', '--var', 'DEVELOPMENT_MODE=on'], { env }), 'Give NAME=VALUE');
  expect(account.now().changes).toEqual([]);
});

test.each(['--dry-run', '--name=other'])(
  '`npm run deploy %s`, whose flag npm keeps, deploys nothing',
  async (flag) => {
    const account = newAccount({ failing: '.' });
    const env = { ...standIn(account.home), npm_config_update_notifier: 'false' };
    const options = { env, cwd: join(import.meta.dirname, '../..') };
    const { code, stderr } = await startProgram(['npm', 'run', 'deploy', flag], options).ended;
    expect(stderr).toContain(`npm kept ${flag.split('=')[0]} for itself`);
    expect(code).toBe(1);
  },
);

test('an upgrade from the first release migrates, and keeps the admin token and the variables', async () => {
  const account = newAccount();
  const released = { ...deployable, migrations: deployable.migrations.slice(0, 1) };
  const { adminToken } = await account.run({ variables: { RETENTION_DAYS: '90' } }, released);
  expect(await account.run()).toEqual({ url: 'https://files.example', databases: 1, adminToken: undefined });
  expect(account.now().changes).toEqual(['d1 migrations apply DB', 'deploy']);
  expect(account.sql('hcfs-edge', 'SELECT * FROM d1_migrations')).toHaveLength(deployable.migrations.length);
  expect(account.worker()).toMatchObject({
    secrets: { ADMIN_TOKEN: adminToken },
    vars: { RETENTION_DAYS: '90' },
  });

  expect((await account.run({ adminToken: 'a-token-of-my-own', location: 'oc' })).adminToken).toBeUndefined();
  expect(account.worker().secrets).toEqual({ ADMIN_TOKEN: 'a-token-of-my-own' });
});

test('two names share nothing, not even what wrangler.toml was edited to hold', async () => {
  const account = newAccount({ databases: { mine: null } });
  const d1_databases = [{ binding: 'DB', database_name: 'mine', database_id: 'id-mine' }];
  const edited = {
    ...deployable,
    config: { ...deployable.config, d1_databases, routes: ['files.example/*'] },
  };
  await account.run({ databases: 2 }, edited);
  await account.run({ databases: 2, name: 'other' }, edited);
  const namesOf = ({ config, bindings, secrets }) => [
    ...bindings.map(({ id, bucket_name }) => id ?? bucket_name),
    ...[...config.queues.producers, ...config.queues.consumers].map(({ queue }) => queue),
    config.queues.consumers[0].dead_letter_queue,
    config.ratelimits[0].namespace_id,
    config.routes?.[0],
    secrets.ADMIN_TOKEN,
  ];
  const [first, second] = [namesOf(account.worker()), namesOf(account.worker('other'))];
  expect(first).toEqual(expect.arrayContaining(['id-mine', 'id-mine-db2', 'hcfs-edge', 'files.example/*']));
  expect(second.filter((name) => first.includes(name))).toEqual([]);
});

test.each<[Choices, string]>([
  [{ name: 'My Files' }, 'lower-case letters'],
  [{ name: 'x'.repeat(51) }, 'from 3 to 50'],
  [{ name: 'hcfs-edge-db2' }, 'further databases are named so'],
  [{ overrides: { name: 'other' } }, 'pass --name'],
  [{ overrides: { d1_databases: [] } }, 'expected the binding DB'],
  [{ variables: { RETENTION_DAYS: '91' } }, 'from 0 to 90'],
  [{ variables: { DATABASE_LIMIT_MB: '10GB' } }, 'number of megabytes'],
])('%j is refused', (choices, reason) => {
  expect(() => configFor(deployable.config, choices)).toThrow(reason);
});

test('a person chooses among several accounts once, and a script is told how to', async () => {
  const account = newAccount({ isOneOfSeveral: true });
  await account.refuses({}, '"wrangler d1 list --json" failed');
  expect(process.stderr.write).toHaveBeenCalledWith(expect.stringContaining('CLOUDFLARE_ACCOUNT_ID'));
  expect((await account.run({ canAsk: true })).url).toBeDefined();
});

test('a declined question is no success, and sets no secret', async () => {
  const account = newAccount({ declines: true });
  await expect(account.run()).rejects.toThrow('wrangler uploaded nothing');
  expect(account.now().workers).toEqual({});
});

test.each(['d1 create hcfs-edge-db3', 'd1 migrations apply DB_2', 'deploy', 'secret put'])(
  'a run that stopped at "%s" binds no unmigrated database, and is finished by the next',
  async (failing) => {
    const account = newAccount({ failing: failing === 'deploy' ? 'deploy$' : `^${failing}` });
    await expect(account.run({ databases: 3 })).rejects.toThrow(`"wrangler ${failing}`);
    expect('hcfs-edge' in account.now().workers).toBe(failing === 'secret put');
    account.set({ failing: undefined });
    expect((await account.run({ databases: 3 })).adminToken).toBe(account.worker().secrets.ADMIN_TOKEN);
    for (const name of ['hcfs-edge', 'hcfs-edge-db2', 'hcfs-edge-db3']) {
      expect(account.sql(name, 'SELECT * FROM d1_migrations')).toHaveLength(deployable.migrations.length);
    }
  },
);

test('the number of databases is remembered by the account, and only grows', async () => {
  const account = newAccount();
  await account.run();
  await account.run({ databases: 3 });
  expect((await account.run()).databases).toBe(3);
  expect(account.worker().bindings.map(({ name }) => name)).toEqual(['DB', 'DB_2', 'DB_3', 'BLOBS']);
  await account.refuses({ databases: 2 }, 'there are 3 databases already');
});

test('no empty database takes the place of one that has accounts', async () => {
  const account = newAccount();
  await account.run({ databases: 2 });
  account.sql('hcfs-edge', "INSERT INTO places VALUES ('5Far', 2, 0)");
  rmSync(join(account.home, 'hcfs-edge-db2.sqlite'));
  await account.refuses({}, '"hcfs-edge-db2" is missing or empty');
  account.set({ databases: { 'hcfs-edge': null }, workers: {} });
  await account.refuses({ databases: 2 }, '"hcfs-edge-db2" is missing or empty');
});

test.each([
  { d1_databases: [{ binding: 'DB', database_name: 'restored' }] },
  { r2_buckets: [{ binding: 'BLOBS', bucket_name: 'restored' }] },
])(
  'a Worker that was deployed with %j is not moved to other stores by forgetting that',
  async (overrides) => {
    const account = newAccount();
    await account.run({ overrides });
    await account.refuses({}, 'the files would seem gone');
    await account.run({ overrides });
  },
);

test("another project's database or Worker of the same name is left alone", async () => {
  const account = newAccount({
    databases: { shop: null },
    workers: { blog: { bindings: [{ type: 'kv_namespace', name: 'POSTS' }] } },
  });
  account.sql('shop', 'CREATE TABLE orders (id)');
  await account.refuses({ name: 'shop' }, 'database "shop" is not hcfs-edge\'s');
  await account.refuses({ name: 'blog' }, 'Worker "blog" is not hcfs-edge');
});

test.each([
  ['no bindings', []],
  ['only a secret', [{ type: 'secret_text', name: 'API_KEY' }]],
  ['a bucket named BLOBS and no database', [{ type: 'r2_bucket', name: 'BLOBS', bucket_name: 'blog' }]],
])("another project's Worker with %s is left alone", async (_what, bindings) => {
  await newAccount({ workers: { blog: { bindings } } }).refuses({ name: 'blog' }, '"blog" is not hcfs-edge');
});

test.each([undefined, { observability: { head_sampling_rate: 0.1, logs: { persist: true } } }])(
  'old versions have no address, and no URL is recorded, with the overrides %j',
  async (overrides) => {
    const account = newAccount();
    await account.run({ overrides });
    expect(account.worker().config).toMatchObject(overrides ?? {});
    expect(account.worker().config).toMatchObject({
      preview_urls: false,
      observability: {
        redact_query_string: true,
        logs: { invocation_logs: false },
        traces: { enabled: false },
      },
    });
  },
);

test('observability can still be turned off', () => {
  const { observability } = configFor(deployable.config, {
    overrides: { observability: { enabled: false } },
  });
  expect(observability).toMatchObject({ enabled: false, logs: { invocation_logs: false } });
  expect(observability.logs.enabled).toBeUndefined();
});

test('routes leave the workers.dev address on, unless the overrides turn it off', async () => {
  const { run } = newAccount();
  const routes = ['my.example/*'];
  expect((await run({ overrides: { routes } })).url).toBe('https://files.example');
  expect((await run({ overrides: { routes, workers_dev: false } })).url).toBeUndefined();
  const domain = { pattern: 'my.example', custom_domain: true };
  expect((await run({ overrides: { routes: [domain] } })).url).toBe('https://my.example');
});

const IN_THE_EU = {
  d1_databases: [{ binding: 'DB', database_name: 'files', jurisdiction: 'eu' }],
  r2_buckets: [{ binding: 'BLOBS', bucket_name: 'files', jurisdiction: 'eu' }],
};

test.each([undefined, 'weur'])(
  'every store is made in its jurisdiction, with the hint %s',
  async (location) => {
    const account = newAccount();
    await account.run({ overrides: IN_THE_EU, databases: 2, location });
    expect(account.now().databases).toEqual({ files: 'eu', 'files-db2': 'eu' });
    expect(account.now().buckets).toEqual({ files: 'eu' });
  },
);

test('a jurisdiction in wrangler.toml holds under another name', async () => {
  const account = newAccount();
  await account.run({ name: 'other' }, { ...deployable, config: { ...deployable.config, ...IN_THE_EU } });
  expect(account.now()).toMatchObject({ databases: { other: 'eu' }, buckets: { other: 'eu' } });
});

test('a bucket of the same name in another jurisdiction does not take the place of the present one', async () => {
  const account = newAccount();
  await account.run({ name: 'files', overrides: IN_THE_EU });
  await account.refuses({ name: 'files' }, 'the files would seem gone');
  await account.run({ name: 'files', overrides: IN_THE_EU });
});

test('a Worker with only a custom domain is found there, and one with only a route nowhere', async () => {
  expect((await newAccount({ address: 'my.example (custom domain)' }).run()).url).toBe('https://my.example');
  expect((await newAccount({ address: 'my.example/*' }).run()).url).toBeUndefined();
});

test('readiness is asked for again, and what is still wrong is told', async () => {
  const url = await serveReadiness(
    [200, {}],
    [503, { message: 'DB_2 is away' }],
    [404, {}],
    [200, { status: 'ready' }],
  );
  expect(await awaitReady(url, 2, 0)).toBe('answers 503 (DB_2 is away)');
  expect(await awaitReady(url, 2, 0)).toBeUndefined();
});
