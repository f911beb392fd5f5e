import { type StdioOptions, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { homedir } from 'node:os';
import { delimiter, dirname, join, resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { renamePath } from '../../disk/busy.ts';
import { Failure } from '../base/failure.ts';
import { warn } from '../terminal/output.ts';

export interface Call {
  args: string[];
  env: Record<string, string>;
  input?: string;
  /** Where the program's output is shown. If undefined, the output is collected and returned. */
  shownOn?: 'stdout' | 'stderr';
}

export interface Exit {
  succeeded: boolean;
  stdout: string;
  stderr: string;
}

export type Program = (call: Call) => Promise<Exit>;

async function launch(
  file: string,
  { args, env, input, shownOn }: Call,
  options?: { cwd: string; shell: boolean },
): Promise<Exit> {
  const stdio: StdioOptions = shownOn
    ? [input === undefined ? 'inherit' : 'pipe', process[shownOn], 'inherit']
    : ['ignore', 'pipe', 'pipe'];
  // This process's Node goes first, because the one on the PATH may be too old.
  const PATH = [dirname(process.execPath), process.env.PATH].join(delimiter);
  const child = spawn(file, args, { ...options, stdio, env: { ...process.env, PATH, ...env } });
  const end = (): unknown => child.kill();
  process.prependListener('exit', end);
  // A child that fails early never reads its input, so write errors are ignored.
  child.stdin?.on('error', () => {}).end(input);
  const [[code], stdout, stderr] = await Promise.all([
    once(child, 'close'),
    child.stdout ? text(child.stdout) : '',
    child.stderr ? text(child.stderr) : '',
  ]).finally(() => process.off('exit', end));
  return { succeeded: code === 0, stdout, stderr };
}

const SCRIPT = 'bin/wrangler.js';

function installedBeside(version: string): string | undefined {
  const require = createRequire(import.meta.url);
  try {
    const manifest = require.resolve('wrangler/package.json');
    return require(manifest).version === version ? join(dirname(manifest), SCRIPT) : undefined;
  } catch {
    return undefined;
  }
}

/** Installs wrangler in the cache, through a temporary directory and a rename, so a cached copy is complete. */
async function fetchedOnce(version: string): Promise<string> {
  const cache = resolve(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'hcfs-edge');
  const place = join(cache, `wrangler-${version}`);
  const script = join(place, 'node_modules/wrangler', SCRIPT);
  if (existsSync(script)) return script;

  warn(`Fetching wrangler ${version} into ${place}`);
  await mkdir(cache, { recursive: true });
  const cwd = await mkdtemp(`${place}.part-`);
  try {
    await writeFile(join(cwd, 'package.json'), JSON.stringify({ dependencies: { wrangler: version } }));
    // Wrangler's binaries come as optional packages, which need no install script.
    const args = [
      'install',
      '--prefix=.',
      '--include=optional',
      '--ignore-scripts',
      '--no-audit',
      '--no-fund',
    ];
    const shell = process.platform === 'win32';
    const exit = await launch('npm', { args, env: {}, shownOn: 'stderr' }, { cwd, shell }).catch(() => {});
    if (!exit?.succeeded) {
      const advice = `fix that, or install it yourself and set HCFS_WRANGLER to its ${SCRIPT}`;
      throw new Failure(`npm is missing, or could not fetch wrangler ${version}; ${advice}`);
    }
    // Another run may have installed it meanwhile.
    if (existsSync(script)) return script;
    await rm(place, { recursive: true, force: true, maxRetries: 5 });
    renamePath(cwd, place);
    return script;
  } finally {
    await rm(cwd, { recursive: true, force: true, maxRetries: 5 });
  }
}

/** Finds the wrangler that HCFS_WRANGLER names, or else the version that this release was tested with. */
export async function findWrangler(version: string): Promise<Program> {
  const named = process.env.HCFS_WRANGLER;
  if (named && !existsSync(named)) throw new Failure(`HCFS_WRANGLER names ${named}, which is not there`);
  const script = named ? resolve(named) : (installedBeside(version) ?? (await fetchedOnce(version)));
  return (call) => launch(process.execPath, { ...call, args: [script, ...call.args] });
}
