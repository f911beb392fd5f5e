import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { afterAll } from 'vitest';
import { preloading, removeTemporaryDirectories, temporaryDirectory } from '../../e2e/support/processes.ts';
import { type Build, cliOf } from './builds.ts';

export interface Running {
  child: ChildProcessWithoutNullStreams;
  ended: Promise<{ code: number | null; stdout: string; stderr: string }>;
}

export interface RunOptions {
  cwd?: string;
  env?: Record<string, string | undefined>;
  input?: string;
}

const alive = new Set<Running>();
const home = temporaryDirectory();

/** SIGTERM, because a server must get the chance to end its runtime. */
export async function stop({ child, ended }: Running): Promise<void> {
  child.kill('SIGTERM');
  await ended;
}

afterAll(async () => {
  await Promise.all([...alive].map(stop));
  removeTemporaryDirectories();
});

/** Starts a build's command line, which sees neither the settings nor the keychain of whoever runs the tests. */
export function start(build: Build, args: string[], { cwd, env, input }: RunOptions = {}): Running {
  const child = spawn(process.execPath, [cliOf(build), ...args], {
    cwd,
    env: {
      PATH: process.env.PATH,
      HOME: home,
      TMPDIR: home,
      NODE_COMPILE_CACHE: join(home, 'compiled'),
      NODE_OPTIONS: preloading('fake-keychain.cjs'),
      ...env,
    },
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  // A command that fails early never reads its input.
  child.stdin.on('error', () => {}).end(input);
  const ended = once(child, 'close').then(([code]) => {
    alive.delete(running);
    return { code, ...output };
  });
  const running: Running = { child, ended };
  alive.add(running);
  return running;
}

/** The first line of --json from a command that keeps running, such as the address of a server. */
export async function firstResultOf({ child, ended }: Running): Promise<Record<string, string>> {
  const started = await Promise.race([once(createInterface(child.stdout), 'line'), ended]);
  if (!Array.isArray(started))
    throw new Error(`${child.spawnargs.join(' ')} did not start: ${started.stderr}`);
  return JSON.parse(started[0]);
}

/** Runs a command that must succeed, and gives its output. */
export async function run(build: Build, args: string[], options?: RunOptions): Promise<string> {
  const { code, stdout, stderr } = await start(build, args, options).ended;
  if (code !== 0)
    throw new Error(`"${args.join(' ')}" of ${build.name} ended with ${code}: ${stderr}${stdout}`);
  return stdout;
}
