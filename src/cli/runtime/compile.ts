import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { glob, mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, delimiter, dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import type { V4WorkerOptionsShape } from 'miniflare';
import { readTextFile, replacePrivateFile } from '../settings/text-files.ts';

// For a checkout only: the package holds what this produces, and has no wrangler.

export interface Migration {
  name: string;
  sql: string;
  statements: string[];
}

/** All that it takes to run the Worker without a checkout. */
export interface WorkerBuild {
  script: string;
  /** The bindings, flags and queues of wrangler.toml, as Miniflare takes them. */
  options: V4WorkerOptionsShape;
  migrations: Migration[];
  /** The content of wrangler.toml. */
  config: unknown;
  wranglerVersion: string;
}

const root = resolve(import.meta.dirname, '../../..');
const MIGRATIONS = 'drizzle/*.sql';
const INPUTS = [
  'wrangler.toml',
  'package{,-lock}.json',
  MIGRATIONS,
  'src/index.ts',
  'src/{protocol,server}/**/*.ts',
  'src/cli/runtime/compile.ts',
];

async function readAll(patterns: string | string[]): Promise<{ path: string; text: string }[]> {
  const paths: string[] = [];
  for await (const path of glob(patterns, { cwd: root })) paths.push(path);
  return Promise.all(
    paths.sort().map(async (path) => ({ path, text: await readFile(join(root, path), 'utf8') })),
  );
}

/** The very bundle that a deployment would upload. */
async function bundle(): Promise<string> {
  const output = await mkdtemp(join(tmpdir(), 'hcfs-edge-build-'));
  const wrangler = join(root, 'node_modules/wrangler/bin/wrangler.js');
  const offline = { WRANGLER_SEND_METRICS: 'false', WRANGLER_HIDE_BANNER: 'true' };
  // Wrangler starts the build of the pages with the PATH's Node, which may be too old.
  const PATH = [dirname(process.execPath), process.env.PATH].join(delimiter);
  try {
    await promisify(execFile)(process.execPath, [wrangler, 'deploy', '--dry-run', '--outdir', output], {
      cwd: root,
      env: { ...process.env, ...offline, PATH, HCFS_WORKER_ONLY: 'on' },
    });
    const script = await readFile(join(output, 'index.js'), 'utf8');
    return script.replace(/^\/\/# sourceMappingURL=.*$/m, '');
  } finally {
    await rm(output, { recursive: true, force: true, maxRetries: 5 });
  }
}

async function readWorkerSetup(): Promise<Omit<WorkerBuild, 'script'>> {
  const wrangler = await import('wrangler');
  const { workerOptions } = wrangler.unstable_getMiniflareWorkerOptions(join(root, 'wrangler.toml'));
  // `rootPath` is a path on the build machine. `modulesRules` has no use once the Worker is one script. `assets` would
  // put a router before every request, so local-server.ts binds the pages instead.
  const { rootPath: _rootPath, modulesRules: _modulesRules, assets: _assets, ...options } = workerOptions;
  const migrations = (await readAll(MIGRATIONS)).map(({ path, text }) => ({
    name: basename(path),
    sql: text,
    statements: wrangler.unstable_splitSqlQuery(text),
  }));
  const { rawConfig: config } = wrangler.experimental_readRawConfig({ config: join(root, 'wrangler.toml') });
  const { devDependencies } = JSON.parse(await readFile(join(root, 'package.json'), 'utf8'));
  return { options, migrations, config, wranglerVersion: devDependencies.wrangler };
}

export async function compileWorker(): Promise<WorkerBuild> {
  const [script, setup] = await Promise.all([bundle(), readWorkerSetup()]);
  return { script, ...setup };
}

const digestOfInputs = async (): Promise<string> =>
  createHash('sha256')
    .update(JSON.stringify(await readAll(INPUTS)))
    .digest('hex');

/** Compiling takes seconds, so the result is kept for as long as its inputs stay the same. */
export async function compileWorkerOnce(): Promise<WorkerBuild> {
  const inputs = await digestOfInputs();
  // Not in node_modules, which several checkouts may share.
  const cache = join(root, '.wrangler/worker.json');
  const cached: { inputs?: string; build: WorkerBuild } = JSON.parse((await readTextFile(cache)) ?? '{}');
  if (cached.inputs === inputs) return cached.build;
  const build = await compileWorker();
  // Not cached if a source file changed during the build, since the build may or may not include that change.
  if (inputs === (await digestOfInputs())) await replacePrivateFile(cache, JSON.stringify({ inputs, build }));
  return build;
}
