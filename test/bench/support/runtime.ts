import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { build } from 'esbuild';
import { convertV4MiniflareOptions, Miniflare, type V4WorkerOptionsShape } from 'miniflare';
import { migrate } from '../../../src/cli/runtime/migrate.ts';
import { loadWorkerBuild } from '../../../src/cli/runtime/worker-build.ts';
import { seedFolder } from '../../support/seed.ts';
import { afterSection, scratchDirectory } from './cleanup.ts';
import { flags } from './options.ts';

// Ours, the floor and R2-Explorer all start here: the same runtime and settings, a process and stores each.

export const workerBuild = await loadWorkerBuild();

export const ADMIN = { Authorization: `Bearer ${randomUUID()}` };

export interface Runtime {
  url: string;
  miniflare: Miniflare;
  db: D1Database;
  seedFolder: typeof seedFolder;
}

interface Settings extends Partial<V4WorkerOptionsShape> {
  /** A file of workers/, to run in place of the deployment's bundle. */
  worker?: string;
  /** In place of this checkout's. */
  deployment?: typeof workerBuild;
  inspect?: boolean;
  v8Flags?: string;
}

async function bundle(worker: string): Promise<string> {
  const { outputFiles } = await build({
    entryPoints: [join(import.meta.dirname, '../workers', worker)],
    bundle: true,
    write: false,
    format: 'esm',
    conditions: ['workerd'],
    external: ['node:*', 'cloudflare:*'],
    // What wrangler does for CommonJS packages that require Node's own modules.
    banner: { js: "import { createRequire } from 'node:module'; const require = createRequire('/');" },
  });
  return outputFiles[0].text;
}

export async function startRuntime(settings: Settings = {}): Promise<Runtime> {
  const { worker, deployment = workerBuild, inspect = flags.profile, v8Flags = '', ...overrides } = settings;
  process.env.MINIFLARE_WORKERD_V8_FLAGS = v8Flags;
  const { script, options, migrations } = deployment;
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      ...options,
      ...(worker && { queueConsumers: {} }),
      ...overrides,
      name: 'bench',
      modules: true,
      script: worker ? await bundle(worker) : script,
      bindings: { ...options.bindings, ADMIN_TOKEN: ADMIN.Authorization.replace('Bearer ', '') },
      host: '127.0.0.1',
      port: 0,
      inspectorPort: inspect ? 0 : undefined,
      cf: false,
      logRequests: false,
      resourcePersistencePath: scratchDirectory(),
      handleStructuredLogs({ level, message }) {
        // Any V8 flag makes the runtime complain about its compile cache.
        if (level === 'error' && !message.includes('compile cache')) console.error(message);
      },
    }),
  );
  afterSection(() => miniflare.dispose());
  await migrate(miniflare, 'DB', migrations);
  return {
    url: (await miniflare.ready).origin,
    miniflare,
    db: await miniflare.getD1Database('DB'),
    seedFolder,
  };
}
