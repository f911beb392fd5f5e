import { spawn } from 'node:child_process';
import { once } from 'node:events';

interface Options {
  env?: NodeJS.ProcessEnv;
  /** The exit code that it must end with. */
  expect?: number;
  limitMs?: number;
}

/** Runs a program to its end and gives its output, or undefined if it was stopped at the limit. */
export async function command(program: string, args: string[], { env, expect = 0, limitMs }: Options = {}) {
  const child = spawn(program, args, { env, timeout: limitMs, stdio: ['ignore', 'pipe', 'pipe'] });
  const end = (): boolean => child.kill();
  process.prependListener('exit', end);
  const [stdout, stderr, [code]] = await Promise.all([
    child.stdout.toArray(),
    child.stderr.toArray(),
    once(child, 'close'),
  ]).finally(() => process.off('exit', end));
  if (child.killed) return undefined;
  if (code === expect) return Buffer.concat(stdout).toString();
  const said = Buffer.concat([...stdout, ...stderr])
    .toString()
    .slice(-2000);
  throw new Error(`${program} ${args.join(' ')} ended with ${code}: ${said}`);
}
