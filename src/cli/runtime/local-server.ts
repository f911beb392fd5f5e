import { convertV4MiniflareOptions, type Miniflare } from 'miniflare';
import type { WorkerBuild } from './compile.ts';
import { statePathOf } from './database-files.ts';
import { localDatabases, type Prepared, prepareDatabases, withDisposalOnFailure } from './databases.ts';
import { pagesListener } from './pages.ts';
import { guardingRuntimes, holdDataDirectory } from './runtimes.ts';
import { loadWorkerBuild } from './worker-build.ts';

export interface LocalServerOptions {
  /** Default 0, which takes a free one. */
  port?: number;
  /** If undefined, all data is discarded at `stop`. */
  dataDirectory?: string;
  /** Default: as many as the data directory has, or one. */
  databases?: number;
  adminToken?: string;
  /** Development mode, in which an account's address serves as its token. */
  dev?: boolean;
  /** Further variables of the Worker, such as REPEAT_REGISTRATION. */
  variables?: Record<string, string>;
  sweepIntervalMs?: number;
  /** Opens the runtime's inspector on loopback, at `miniflare.getInspectorURL()`. */
  inspect?: boolean;
  /** Takes each line that the Worker or the runtime logs. */
  onLog?: (line: string) => void;
}

export interface LocalServer {
  /** Has no trailing slash. */
  url: string;
  databases: number;
  /** Reaches the databases, the bucket and the queue. */
  miniflare: Miniflare;
  sweep(): Promise<void>;
  /** Serves the Worker and the pages as a checkout's source now has them. It applies no new migration. */
  reload(): Promise<void>;
  stop(): Promise<void>;
}

const SWEEP_INTERVAL_MS = 60_000;

/** Runs the Worker on the local runtime, on loopback, with its migrations applied. */
export async function startLocalServer(settings: LocalServerOptions = {}): Promise<LocalServer> {
  const { port = 0, dataDirectory, onLog = () => {} } = settings;
  const build = await loadWorkerBuild();
  const release = dataDirectory ? await holdDataDirectory(dataDirectory) : undefined;
  const shared = {
    host: '127.0.0.1',
    inspectorPort: settings.inspect ? 0 : undefined,
    cf: false,
    logRequests: false,
    modules: true,
    resourcePersistencePath: dataDirectory && statePathOf(dataDirectory),
    handleStructuredLogs: ({ message }: { message: string }) => onLog(message),
  };
  const variables = {
    ...settings.variables,
    ADMIN_TOKEN: settings.adminToken ?? '',
    DEVELOPMENT_MODE: settings.dev ? 'on' : '',
  };

  async function run({ miniflare, usable }: Prepared, { script, options }: WorkerBuild): Promise<URL> {
    await miniflare.setOptions(
      convertV4MiniflareOptions({
        ...options,
        ...shared,
        port,
        bindings: { ...options.bindings, ...variables },
        d1Databases: localDatabases(options, usable),
        serviceBindings: { PAGES: { node: pagesListener() } },
        script,
      }),
    );
    return miniflare.ready;
  }

  // The port opens only once the databases are ready.
  const [prepared, url] = await guardingRuntimes(dataDirectory, async () => {
    const ready = await prepareDatabases(shared, build, settings.databases, onLog);
    return [ready, await withDisposalOnFailure(ready.miniflare, () => run(ready, build))] as const;
  }).catch((error: unknown) => {
    release?.();
    throw error;
  });
  const { miniflare, count } = prepared;

  async function sweep(): Promise<void> {
    const worker = await miniflare.getWorker();
    const { outcome } = await worker.scheduled({ cron: build.options.cronTriggers?.[0] });
    if (outcome !== 'ok') throw new Error(`the sweep ended with "${outcome}"`);
  }

  // The local runtime fires no cron, and its queue forgets its messages when it stops.
  let sweeping: Promise<void> | undefined;
  function sweepInBackground(): void {
    sweeping ??= sweep()
      .catch((error: unknown) => onLog(String(error)))
      .finally(() => {
        sweeping = undefined;
      });
  }
  if (dataDirectory) sweepInBackground();
  const timer = setInterval(sweepInBackground, settings.sweepIntervalMs ?? SWEEP_INTERVAL_MS);

  async function reload(): Promise<void> {
    const changed = await loadWorkerBuild();
    await sweeping;
    await guardingRuntimes(dataDirectory, () => run(prepared, changed));
  }

  async function stop(): Promise<void> {
    clearInterval(timer);
    await sweeping;
    await miniflare.dispose();
    release?.();
  }
  return { url: url.origin, databases: count, miniflare, sweep, reload, stop };
}
