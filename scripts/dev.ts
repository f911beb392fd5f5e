import { type ChildProcess, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

const root = resolve(import.meta.dirname, '..');
const port = process.env.PORT || '8787';
// npm runs scripts in the project root; a relative path means where the user typed it.
const dataDirectory = process.env.HCFS_DATA_DIR
  ? resolve(process.env.INIT_CWD ?? '.', process.env.HCFS_DATA_DIR)
  : join(root, '.wrangler/state');
const adminToken = process.env.ADMIN_TOKEN || randomBytes(24).toString('hex');

if (!/^\d+$/.test(port) || Number(port) > 65535) {
  console.error(`PORT must be a number up to 65535, not ${JSON.stringify(port)}.`);
  process.exit(1);
}

// Private to this server, so that several can run side by side.
const scratch = mkdtempSync(join(tmpdir(), 'hcfs-edge-dev-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

let running: ChildProcess | undefined;
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const)
  process.on(signal, () => running?.kill('SIGTERM'));

async function wrangler(
  args: string[],
  env: NodeJS.ProcessEnv,
  stdout: 'inherit' | 'ignore',
): Promise<number> {
  const cli = join(root, 'node_modules/wrangler/bin/wrangler.js');
  running = spawn(process.execPath, [cli, ...args, '--persist-to', dataDirectory], {
    cwd: root,
    stdio: ['ignore', stdout, 'inherit'],
    env: {
      ...process.env,
      WRANGLER_SEND_METRICS: 'false',
      WRANGLER_HIDE_BANNER: 'true',
      WRANGLER_REGISTRY_PATH: join(scratch, 'registry'),
      CLOUDFLARE_CF_FETCH_ENABLED: 'false',
      ...env,
    },
  });
  const [code] = await once(running, 'exit');
  return code ?? 1;
}

/** Settings go through a private file, because a command line is visible to every user. */
function writeSettings(): string {
  const settings = {
    DEVELOPMENT_MODE: 'on',
    ADMIN_TOKEN: adminToken,
    REPEAT_REGISTRATION: process.env.REPEAT_REGISTRATION ?? '',
  };
  // Wrangler expands $NAME in the file. Naming variables keeps any character in the values intact.
  const lines = Object.keys(settings).map((name) => `${name}=$HCFS_DEV_${name}`);
  for (const [name, value] of Object.entries(settings)) process.env[`HCFS_DEV_${name}`] = value;
  const file = join(scratch, 'settings.env');
  writeFileSync(file, lines.join('\n'), { mode: 0o600 });
  return file;
}

mkdirSync(dataDirectory, { recursive: true });
const migrated = await wrangler(['d1', 'migrations', 'apply', 'DB', '--local'], { CI: 'true' }, 'ignore');
if (migrated !== 0) process.exit(migrated);

console.log(`hcfs-edge in development mode on http://127.0.0.1:${port}, with its data in ${dataDirectory}`);
if (!process.env.ADMIN_TOKEN) console.log(`ADMIN_TOKEN=${adminToken}`);

const serve = [
  'dev',
  '--ip',
  '127.0.0.1',
  '--port',
  port,
  '--inspector-port',
  '0',
  '--env-file',
  writeSettings(),
];
// At its usual level wrangler prints each URL, and a Backendless URL holds a token.
process.exit(await wrangler([...serve, '--log-level', 'log'], {}, 'inherit'));
