import { type ChildProcess, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { stripVTControlCharacters } from 'node:util';
import { readWorkerSetup } from '../src/cli/runtime/compile.ts';
import { holdDataDirectory } from '../src/cli/runtime/data-directory.ts';
import { prepareDatabases, statePathOf } from '../src/cli/runtime/databases.ts';
import { askedDatabases } from '../src/cli/settings/databases.ts';
import { localVariables } from '../src/cli/settings/variables.ts';
import { databaseBinding, databaseName, databaseNumbers } from '../src/protocol/databases.ts';
import { DRIVE_PATH } from '../src/protocol/pages.ts';
import { root, wranglerCli } from './wrangler.ts';

const DEFAULT_PORT = '8787';
const SWEEP_INTERVAL_MS = 60_000;

function fail(message: string): never {
  console.error(message);
  process.exit(1);
}

const port = process.env.PORT || DEFAULT_PORT;
if (!/^[1-9]\d*$/.test(port) || Number(port) > 65535)
  fail(`PORT must be from 1 to 65535, not ${JSON.stringify(port)}.`);
const url = `http://127.0.0.1:${port}`;

let variables: Record<string, string>;
try {
  variables = localVariables();
} catch (error) {
  fail(`${(error as Error).message}.`);
}

// npm runs scripts in the project's root, but a relative path means where the user typed it.
const dataDirectory = process.env.HCFS_DATA_DIR
  ? resolve(process.env.INIT_CWD ?? '.', process.env.HCFS_DATA_DIR)
  : join(root, port === DEFAULT_PORT ? '.wrangler/state' : `.wrangler/state-${port}`);
const adminToken = process.env.ADMIN_TOKEN || randomBytes(24).toString('hex');

await holdDataDirectory(dataDirectory).catch((error: Error) => fail(error.message));

// Private to this server, so that several can run side by side.
const scratch = mkdtempSync(join(tmpdir(), 'hcfs-edge-dev-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

let running: ChildProcess | undefined;
const stop = (): unknown => (running ? running.kill('SIGTERM') : process.exit(1));
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, stop);

// A signal to npm ends the shell between us, and does not reach this process.
const parent = process.ppid;
if (process.env.npm_lifecycle_event) setInterval(() => process.ppid === parent || stop(), 500).unref();

/** Exits with wrangler's code if that is a failure. */
async function wrangler(args: string[], onLine: (line: string) => void): Promise<void> {
  const child = spawn(process.execPath, [wranglerCli, ...args, '--persist-to', dataDirectory], {
    cwd: root,
    stdio: ['ignore', 'pipe', 'pipe'],
    env: {
      ...process.env,
      WRANGLER_SEND_METRICS: 'false',
      WRANGLER_HIDE_BANNER: 'true',
      WRANGLER_REGISTRY_PATH: join(scratch, 'registry'),
      // Its debug log would keep every URL, and a Backendless URL holds a token.
      WRANGLER_WRITE_LOGS: 'false',
      CLOUDFLARE_CF_FETCH_ENABLED: 'false',
    },
  });
  running = child;
  createInterface(child.stdout).on('line', onLine);
  // Some of its errors quote a URL.
  createInterface(child.stderr).on('line', (line) => console.error(line.replace(/hcfs_\w+/g, 'hcfs_…')));
  const [code] = await once(child, 'exit');
  if (code !== 0) process.exit(code ?? 1);
}

/** One line of a dotenv file, which has no escape for its quotes and expands `$NAME`. */
function setting(name: string, value: string): string {
  const quote =
    ["'", '`'].find((mark) => !value.includes(mark)) ?? fail(`${name} may not hold both ' and \`.`);
  return `${name}=${quote}${value.replaceAll('$', '\\$')}${quote}\n`;
}

// A file, because a command line is visible to every user of the machine.
const settings = join(scratch, 'settings.env');
const values = Object.entries({ ...variables, DEVELOPMENT_MODE: 'on', ADMIN_TOKEN: adminToken });
writeFileSync(settings, values.map(([name, value]) => setting(name, value)).join(''));

/** Migrates them as `serve` does, and gives their number. */
async function prepare(): Promise<number> {
  const asked = askedDatabases();
  const shared = { resourcePersistencePath: statePathOf(dataDirectory) };
  const { miniflare, count } = await prepareDatabases(shared, await readWorkerSetup(), asked);
  await miniflare.dispose();
  return count;
}

/** Wrangler takes bindings only from a file, which must lie beside wrangler.toml for its paths to hold. */
function configFor(count: number): string {
  const config = join(root, 'wrangler.toml');
  if (count === 1) return config;
  const further = databaseNumbers(count)
    .slice(1)
    .map(
      (number) =>
        `\n[[d1_databases]]\nbinding = "${databaseBinding(number)}"\ndatabase_name = "${databaseName('local', number)}"\n`,
    );
  const extended = join(root, `wrangler.dev-${port}.toml`);
  writeFileSync(extended, readFileSync(config, 'utf8') + further.join(''));
  process.on('exit', () => rmSync(extended, { force: true }));
  return extended;
}

const config = configFor(await prepare().catch((error: Error) => fail(error.message)));

console.log(`hcfs-edge in development mode on ${url}, with its data in ${dataDirectory}`);
console.log(`The drive is at ${url}${DRIVE_PATH}`);
if (!process.env.ADMIN_TOKEN) console.log(`ADMIN_TOKEN=${adminToken}`);

// wrangler dev fires no cron by itself. A sweep that fails is made up for by the next.
setInterval(() => fetch(`${url}/cdn-cgi/local/scheduled`).catch(() => {}), SWEEP_INTERVAL_MS).unref();

// The Worker logs each request itself, without the URL that wrangler's own line shows.
const isRequestLine = (line: string): boolean =>
  /^\[wrangler:info\] [A-Z]+ \//.test(stripVTControlCharacters(line));

await wrangler(
  [
    'dev',
    '--config',
    config,
    '--ip',
    '127.0.0.1',
    '--port',
    port,
    '--inspector-port',
    '0',
    '--env-file',
    settings,
  ],
  (line) => {
    if (!isRequestLine(line)) console.log(line);
  },
);
