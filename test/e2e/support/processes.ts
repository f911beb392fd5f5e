import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';

const root = resolve(import.meta.dirname, '../../..');

/** One directory holds all of a run's scratch space. */
let scratch: string | undefined;
let bundle: string | undefined;

export function temporaryDirectory(): string {
  scratch ??= realpathSync(mkdtempSync(join(tmpdir(), 'hcfs-edge-test-')));
  return mkdtempSync(join(scratch, 'd-'));
}

export function removeTemporaryDirectories(): void {
  if (scratch) rmSync(scratch, { recursive: true, force: true });
  scratch = undefined;
  bundle = undefined;
}

/** The command line as one file, which starts several times faster than its sources do. */
function bundleCli(): string {
  const entry = join(root, 'src/cli/main.ts');
  const outfile = join(temporaryDirectory(), 'main.mjs');
  buildSync({
    entryPoints: [entry],
    outfile,
    bundle: true,
    platform: 'node',
    format: 'esm',
    // It has to find the checkout, to compile the Worker.
    external: ['local-server.ts', 'pages.ts', 'deployable.ts'].map((name) =>
      join(root, 'src/cli/runtime', name),
    ),
    define: { 'import.meta.url': JSON.stringify(pathToFileURL(entry)) },
  });
  return outfile;
}

export interface RunOptions {
  env?: Record<string, string | undefined>;
  cwd?: string;
  /** Standard input. */
  input?: string | Uint8Array;
  /** For a test that types later. */
  keepsInputOpen?: boolean;
}

export interface Outcome {
  /** Null if a signal ended it. */
  code: number | null;
  stdout: string;
  stderr: string;
}

export interface Running {
  child: ChildProcessWithoutNullStreams;
  /** What it has printed so far. */
  output: Pick<Outcome, 'stdout' | 'stderr'>;
  ended: Promise<Outcome>;
}

export const preloading = (name: string): string =>
  `--require ${JSON.stringify(join(import.meta.dirname, name))}`;

/** The program and first argument that start the command line. */
export function cliWords(): [string, string] {
  bundle ??= bundleCli();
  return [process.execPath, bundle];
}

/** It sees neither the settings nor the keychain of whoever runs the tests. */
export function startProgram(
  [program, ...args]: [string, ...string[]],
  { env, cwd, input, keepsInputOpen }: RunOptions = {},
): Running {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(HCFS_|XDG_|ADMIN_TOKEN$|\w+_proxy$)/i.test(name),
  );
  const home = temporaryDirectory();
  const child = spawn(program, args, {
    cwd,
    env: {
      ...Object.fromEntries(inherited),
      XDG_CONFIG_HOME: home,
      XDG_DATA_HOME: home,
      NODE_COMPILE_CACHE: join(scratch ?? home, 'compiled'),
      ...env,
      NODE_OPTIONS: `${preloading('fake-keychain.cjs')} ${env?.NODE_OPTIONS ?? ''}`,
    },
    stdio: env?.TEST_TERMINAL ? ['pipe', 'pipe', 'pipe', 'pipe'] : 'pipe',
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  // A command that fails early never reads its input.
  child.stdin.on('error', () => {});
  if (!keepsInputOpen) child.stdin.end(input);
  return { child, output, ended: once(child, 'close').then(([code]) => ({ code, ...output })) };
}

export const startCli = (args: string[], options?: RunOptions): Running =>
  startProgram([...cliWords(), ...args], options);

export const runCli = (args: string[], options?: RunOptions): Promise<Outcome> =>
  startCli(args, options).ended;
