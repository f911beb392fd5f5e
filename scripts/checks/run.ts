import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

// What the checks that run outside `npm test` share.

export interface Place {
  cwd: string;
  env: NodeJS.ProcessEnv;
}

/** A directory that is removed when the script ends. */
export function scratchDirectory(): string {
  const directory = mkdtempSync(join(tmpdir(), 'hcfs-edge-check-'));
  process.on('exit', () => rmSync(directory, { recursive: true, force: true }));
  return directory;
}

/** The environment without the settings of whoever runs the check. */
export const neutralEnvironment = (): NodeJS.ProcessEnv =>
  Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(HCFS_|ADMIN_TOKEN$)/.test(name)));

/** Gives the output of a command that must succeed. */
export function run([program = '', ...args]: string[], place: Place): string {
  return execFileSync(program, args, { ...place, encoding: 'utf8', stdio: 'pipe' }).trim();
}

export interface Served {
  url: string;
  stop(): Promise<void>;
}

/** Starts `serve` on a free port, in a process group of its own, so that all of it can be ended. */
export async function serve([program = '', ...args]: string[], data: string, place: Place): Promise<Served> {
  const flags = ['serve', '--json', '--port', '0', '--data', data];
  const child = spawn(program, [...args, ...flags], { ...place, detached: true, stdio: 'pipe' });
  let log = '';
  child.stderr.on('data', (text) => {
    log = `${log}${text}`.slice(-4000);
  });
  const closed = once(child, 'close');
  const end = (): void => {
    if (child.pid && child.exitCode === null && child.signalCode === null)
      process.kill(-child.pid, 'SIGTERM');
  };
  process.prependListener('exit', end).once('SIGINT', () => process.exit(130));
  const [line] = await Promise.race([once(createInterface(child.stdout), 'line'), closed]);
  if (typeof line !== 'string') throw new Error(`serve did not start: ${log}`);
  async function stop(): Promise<void> {
    end();
    await closed;
  }
  return { url: JSON.parse(line).url, stop };
}
