import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import type { Deployable } from '../runtime/deployable.ts';
import type { WranglerConfig } from './config.ts';

/** A temporary directory laid out as a wrangler project. The package's own directory may be read-only. */
export interface Workspace {
  directory: string;
  configFile: string;
  configure(config: WranglerConfig): void;
  remove(): void;
}

export function createWorkspace({ script, migrations, pages }: Deployable): Workspace {
  const directory = mkdtempSync(join(tmpdir(), 'hcfs-edge-deploy-'));
  function remove(): void {
    process.off('exit', remove);
    rmSync(directory, { recursive: true, force: true, maxRetries: 5 });
  }
  process.on('exit', remove);

  function write(path: string, content: string | Uint8Array): void {
    mkdirSync(dirname(join(directory, path)), { recursive: true });
    writeFileSync(join(directory, path), content);
  }
  write('worker/index.js', script);
  for (const { name, sql } of migrations) write(`migrations/${name}`, sql);
  for (const [path, content] of pages) write(`pages${path}`, content);

  function configure({ build: _build, ...config }: WranglerConfig): void {
    const built = {
      ...config,
      main: 'worker/index.js',
      no_bundle: true,
      assets: { ...(config.assets as object), directory: 'pages' },
      d1_databases: config.d1_databases.map((database) => ({ ...database, migrations_dir: 'migrations' })),
    };
    write('wrangler.json', JSON.stringify(built, null, 2));
  }
  return { directory, configFile: join(directory, 'wrangler.json'), configure, remove };
}
