import { vi } from 'vitest';
import { codeOf, describeFailure } from '../../../src/cli/base/failure.ts';
import { createProgram } from '../../../src/cli/program.ts';
import { PASSWORD } from '../../e2e/support/machine.ts';
import { ADMIN_TOKEN } from '../../e2e/support/server.ts';
import { current, networkWith } from './network.ts';

// The real commands, without a process for each. Only their `fetch` and their pause before a retry are replaced.

vi.stubEnv('HCFS_PASSWORD', PASSWORD);
vi.stubEnv('ADMIN_TOKEN', ADMIN_TOKEN);
// A killed command must not wake up to try again.
vi.stubEnv('HCFS_STALL_SECONDS', '86400');

export interface Run {
  isKilled: boolean;
  /** The exit status, by the rule of `cli/main.ts`. */
  status: number;
  /** Its standard output. */
  printed: string;
  /** What it printed, if that was under --json. */
  report?: Record<string, unknown>;
  failure?: { code: string; message: string };
}

const EVENTS = ['exit', 'SIGINT', 'SIGTERM', 'SIGHUP'];

/** Gives a function that does what the end of a process would: it runs the exit hooks that were added since. */
function asProcess(): () => void {
  const emitter: NodeJS.EventEmitter = process;
  const before = new Set(EVENTS.flatMap((event) => emitter.listeners(event)));
  return () => {
    for (const event of EVENTS) {
      for (const listener of emitter.listeners(event).filter((each) => !before.has(each))) {
        emitter.off(event, listener as () => void);
        if (event === 'exit') listener(0);
      }
    }
  };
}

export async function runCommand(
  configDirectory: string,
  args: string[],
  network = networkWith(),
): Promise<Run> {
  current.network = network;
  const stdout = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  const stderr = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  const end = asProcess();
  const run: Pick<Run, 'isKilled' | 'failure'> = await Promise.race([
    network.killed.then(() => ({ isKilled: true })),
    createProgram()
      .parseAsync([...args, '--config-dir', configDirectory], { from: 'user' })
      .then(
        () => ({ isKilled: false }),
        (error) => ({ isKilled: false, failure: { code: codeOf(error), message: describeFailure(error) } }),
      ),
  ]);
  const printed = stdout.mock.calls.map(([text]) => text).join('');
  stdout.mockRestore();
  stderr.mockRestore();
  const status = run.failure ? 1 : Number(process.exitCode ?? 0);
  process.exitCode = undefined;
  end();
  await network.drain();
  return {
    ...run,
    status,
    printed,
    report: printed && args.includes('--json') ? JSON.parse(printed) : undefined,
  };
}
