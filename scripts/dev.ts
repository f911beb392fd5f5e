import { spawnSync } from 'node:child_process';
import { join, resolve } from 'node:path';
import { describeFailure } from '../src/cli/base/failure.ts';
import { startServing } from '../src/cli/commands/serve.ts';
import { succeeds } from '../src/disk/errors.ts';
import { root } from './root.ts';
import { watchSource } from './watch-source.ts';

// Runs `serve --dev` with settings from the environment, and reloads it when the source changes.

const DEFAULT_PORT = '8787';

function fail(message: string): never {
  console.error(message);
  process.exit(1);
}

const port = process.env.PORT || DEFAULT_PORT;
if (!/^[1-9]\d*$/.test(port) || Number(port) > 65535)
  fail(`PORT must be from 1 to 65535, not ${JSON.stringify(port)}.`);

// npm runs scripts in the project's root, but a relative path means where the user typed it.
const dataDirectory = process.env.HCFS_DATA_DIR
  ? resolve(process.env.INIT_CWD ?? '.', process.env.HCFS_DATA_DIR)
  : join(root, port === DEFAULT_PORT ? '.wrangler/state' : `.wrangler/state-${port}`);

/** Exits when npm does. A signal to npm ends at most the shell between the two, so this polls for both. */
function endWithNpm(): void {
  const parent = process.ppid;
  const { stdout } = spawnSync('ps', ['-o', 'ppid=,comm=', '-p', String(parent)], { encoding: 'utf8' });
  const npm = Number(/^ *(\d+) .*sh$/m.exec(stdout ?? '')?.[1] ?? parent);
  const isThere = (): boolean => process.ppid === parent && succeeds(() => process.kill(npm, 0), 'ESRCH');
  setInterval(() => isThere() || process.exit(), 500).unref();
}
if (process.env.npm_lifecycle_event === 'dev') endWithNpm();

const nextChange = watchSource();
const { server, lines } = await startServing({
  port: Number(port),
  portSetting: 'PORT',
  dev: true,
  dataDirectory,
  adminToken: process.env.ADMIN_TOKEN || undefined,
  onLog: console.log,
}).catch((error: unknown) => fail(describeFailure(error)));
console.log([...lines, `Ready on ${server.url}`].join('\n'));

for (;;) {
  await nextChange();
  await server.reload().then(
    () => console.log(`Ready on ${server.url}, with the changed source`),
    (error: Error) => console.error(error.message),
  );
}
