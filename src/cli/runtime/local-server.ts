import { join, resolve } from 'node:path';
import { convertV4MiniflareOptions, Miniflare } from 'miniflare';
import { Failure } from '../failure.ts';
import { holdDataDirectory } from './data-directory.ts';
import { migrate } from './migrate.ts';
import { pagesListener } from './pages.ts';
import { loadWorkerBuild } from './worker-build.ts';

export interface LocalServerOptions {
  /** Default 0, which takes a free one. */
  port?: number;
  /** Without one, nothing outlasts `stop`. */
  dataDirectory?: string;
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
  /** Reaches the database, the bucket and the queue. */
  miniflare: Miniflare;
  sweep(): Promise<void>;
  stop(): Promise<void>;
}

const SWEEP_INTERVAL_MS = 60_000;

async function withDisposalOnFailure<Result>(miniflare: Miniflare, work: Promise<Result>): Promise<Result> {
  try {
    return await work;
  } catch (error) {
    // Disposing of a runtime that failed to start repeats that failure.
    await miniflare.dispose().catch(() => {});
    throw error;
  }
}

/** Runs the Worker on the local runtime, on loopback, with its migrations applied. */
export async function startLocalServer(settings: LocalServerOptions = {}): Promise<LocalServer> {
  const { port = 0, dataDirectory, onLog = () => {} } = settings;
  const { script, options, migrations } = await loadWorkerBuild();
  const release = dataDirectory ? await holdDataDirectory(dataDirectory) : undefined;
  const shared = {
    host: '127.0.0.1',
    inspectorPort: settings.inspect ? 0 : undefined,
    cf: false,
    logRequests: false,
    modules: true,
    // Where wrangler keeps its state under --persist-to.
    resourcePersistencePath: dataDirectory && join(resolve(dataDirectory), 'v3'),
    handleStructuredLogs: ({ message }: { message: string }) => onLog(message),
  };
  const bindings = {
    ...options.bindings,
    ...settings.variables,
    ADMIN_TOKEN: settings.adminToken ?? '',
    DEVELOPMENT_MODE: settings.dev ? 'on' : '',
  };

  // The port opens only once the database is ready, so the migrations run beside an empty Worker.
  const { d1Databases } = options;
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({ ...shared, port: 0, d1Databases, script: 'export default {}' }),
  );
  async function start(): Promise<URL> {
    await migrate(miniflare, migrations);
    const serviceBindings = { PAGES: { node: pagesListener() } };
    await miniflare.setOptions(
      convertV4MiniflareOptions({ ...options, ...shared, port, bindings, serviceBindings, script }),
    );
    return miniflare.ready;
  }
  const url = await withDisposalOnFailure(miniflare, start()).catch((error: unknown) => {
    release?.();
    if (!/address already in use/i.test(String(error))) throw error;
    throw new Failure(`port ${port} is in use; choose another with --port`);
  });

  async function sweep(): Promise<void> {
    const worker = await miniflare.getWorker();
    const { outcome } = await worker.scheduled({ cron: options.cronTriggers?.[0] });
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

  async function stop(): Promise<void> {
    clearInterval(timer);
    await sweeping;
    await miniflare.dispose();
    release?.();
  }
  return { url: url.origin, miniflare, sweep, stop };
}
