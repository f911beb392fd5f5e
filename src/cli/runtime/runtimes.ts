import { AsyncLocalStorage } from 'node:async_hooks';
import { type ChildProcess, spawn } from 'node:child_process';
import { subscribe } from 'node:diagnostics_channel';
import { mkdir } from 'node:fs/promises';
import { removeFile } from '../../disk/busy.ts';
import { acquireLock, leaveTicket } from '../../sync/lock.ts';

// Miniflare runs workerd as a child process, and ends it in an exit hook. No hook runs after SIGKILL, so the runtime
// would go on serving. Miniflare does not expose its child process, so it is taken from Node's `child_process`
// diagnostics channel.

const starter = new AsyncLocalStorage<{ dataDirectory: string | undefined }>();

/** Starts a shell that kills the runtime when its pipe from this process closes, however this process ends. */
function endWithThisProcess(runtime: ChildProcess): void {
  // On Windows, Node already has the system end its child processes.
  if (process.platform === 'win32') return;
  const guard = spawn('/bin/sh', ['-c', `read line; kill -9 ${runtime.pid}`], {
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  // If there is no shell, the runtime's lock file still keeps a second server out.
  guard.on('error', () => {});
  runtime.once('exit', () => guard.kill('SIGKILL'));
}

function lockWhileRunning(runtime: ChildProcess, dataDirectory: string): void {
  const ticket = leaveTicket(dataDirectory, Number(runtime.pid));
  function end(): void {
    process.off('exit', end);
    runtime.kill('SIGKILL');
    removeFile(ticket);
  }
  process.once('exit', end);
  runtime.once('exit', end);
}

subscribe('child_process', (message) => {
  const { process: child } = message as { process: ChildProcess };
  const server = starter.getStore();
  if (!server) return;
  child.once('spawn', () => {
    if (!child.spawnargs.some((argument) => argument.startsWith('--control-fd'))) return;
    endWithThisProcess(child);
    if (server.dataDirectory) lockWhileRunning(child, server.dataDirectory);
  });
});

/**
 * Each runtime that `work` starts, or that Miniflare starts again after a crash, ends with this process.
 * Until it has ended, it holds the lock of the data directory too.
 */
export const guardingRuntimes = <Result>(dataDirectory: string | undefined, work: () => Result): Result =>
  starter.run({ dataDirectory }, work);

/**
 * Creates and locks the data directory: two runtimes on one database make each other's requests fail. Returns the
 * function that releases the lock, which also runs on exit.
 */
export async function holdDataDirectory(directory: string): Promise<() => void> {
  await mkdir(directory, { recursive: true, mode: 0o700 });
  const { release } = await acquireLock(directory, 'server');
  process.once('exit', release);
  return () => {
    process.off('exit', release);
    release();
  };
}
