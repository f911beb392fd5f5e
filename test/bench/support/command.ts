import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { afterSection } from './cleanup.ts';

interface Options {
  env?: NodeJS.ProcessEnv;
  /** The exit code that it must end with. */
  expect?: number;
}

/** Runs a program to its end and gives its output. */
export async function command(program: string, args: string[], { env, expect = 0 }: Options = {}) {
  const child = spawn(program, args, { env, stdio: ['ignore', 'pipe', 'pipe'] });
  const end = (): boolean => child.kill();
  process.prependListener('exit', end);
  const [stdout, stderr, [code]] = await Promise.all([
    child.stdout.toArray(),
    child.stderr.toArray(),
    once(child, 'close'),
  ]).finally(() => process.off('exit', end));
  if (code === expect) return Buffer.concat(stdout).toString();
  const said = Buffer.concat([...stdout, ...stderr])
    .toString()
    .slice(-2000);
  throw new Error(`${program} ${args.join(' ')} ended with ${code}: ${said}`);
}

/** Runs a server until the section ends, and gives the URL on loopback that it logs. */
export function serve(program: string, args: string[], env?: NodeJS.ProcessEnv): Promise<string> {
  const child = spawn(program, args, { env, stdio: ['ignore', 'ignore', 'pipe'] });
  const closed = once(child, 'close');
  const end = (): boolean => child.kill();
  process.prependListener('exit', end);
  afterSection(() => {
    process.off('exit', end);
    end();
    return closed;
  });
  return new Promise((resolve, reject) => {
    let log = '';
    child.stderr.on('data', (text) => {
      log = `${log}${text}`.slice(-2000);
      const url = /http:\/\/127\.0\.0\.1:\d+(?=\/)/.exec(log)?.[0];
      if (url) resolve(url);
    });
    closed.then(() => reject(new Error(`${program} ${args.join(' ')} ended: ${log}`)), reject);
  });
}
