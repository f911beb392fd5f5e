import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { resolve } from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { type Running, type RunOptions, startProgram } from '../e2e/support/processes.ts';

export const root = resolve(import.meta.dirname, '../..');

export const eventually = <Result>(check: () => Result): Promise<Awaited<Result>> =>
  vi.waitFor(check, { timeout: 100_000, interval: 50 });

export async function freePort(): Promise<number> {
  const listener = createServer().listen(0, '127.0.0.1');
  await once(listener, 'listening');
  const { port } = listener.address();
  await once(listener.close(), 'close');
  return port;
}

export interface Process {
  pid: number;
  parent: number;
  command: string;
}

function livingProcesses(): Process[] {
  const lines = execFileSync('ps', ['-A', '-o', 'pid=,ppid=,stat=,comm='], { encoding: 'utf8' });
  return [...lines.matchAll(/^ *(\d+) +(\d+) +[^Z ]\S* +(.*)$/gm)].map(([, pid, parent, command]) => ({
    pid: Number(pid),
    parent: Number(parent),
    command,
  }));
}

export const descendantsOf = (pid: number, all = livingProcesses()): Process[] =>
  all.filter(({ parent }) => parent === pid).flatMap((child) => [child, ...descendantsOf(child.pid, all)]);

export const survivorsOf = (family: Process[]): Process[] =>
  livingProcesses().filter((one) =>
    family.some(({ pid, command }) => one.pid === pid && one.command === command),
  );

/** Starts a server, and waits until it prints its address. What it has started by then ends with the test. */
export async function launch(
  words: [string, ...string[]],
  options: RunOptions,
): Promise<Running & { url: string; family: Process[] }> {
  const running = startProgram(words, { cwd: root, ...options });
  let family: Process[] = [];
  onTestFinished(() => {
    const started = [...descendantsOf(running.child.pid), ...survivorsOf(family)];
    running.child.kill('SIGKILL');
    for (const { pid } of started) {
      try {
        process.kill(pid, 'SIGKILL');
      } catch {
        // It has ended by itself meanwhile.
      }
    }
  });
  const [url] = await eventually(
    () => /http:\/\/127\.0\.0\.1:\d+/.exec(running.output.stdout) ?? expect.fail(running.output.stderr),
  );
  family = descendantsOf(running.child.pid);
  return { ...running, url, family };
}
