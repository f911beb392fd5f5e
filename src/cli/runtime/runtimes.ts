import { AsyncLocalStorage } from 'node:async_hooks';
import { type ChildProcess, spawn } from 'node:child_process';
import { subscribe } from 'node:diagnostics_channel';
import { removeFile } from '../../disk/busy.ts';
import { leaveTicket } from '../../sync/lock.ts';

// Miniflare runs workerd as a child process, and ends it in an exit hook. No hook runs when this process is
// killed outright, and the runtime would go on serving. Miniflare does not give out its child, so it is
// taken from Node's announcements of new processes.

const starter = new AsyncLocalStorage<{ dataDirectory: string | undefined }>();

/** A shell waits on a pipe from this process, which closes however this process ends. */
function endWithThisProcess(runtime: ChildProcess): void {
  // There, Node has the system end its children.
  if (process.platform === 'win32') return;
  const guard = spawn('/bin/sh', ['-c', `read line; kill -9 ${runtime.pid}`], {
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  // Without a shell, the runtime's ticket still keeps a second server out.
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
