import { readFile } from 'node:fs/promises';
import type { V4WorkerOptionsShape } from 'miniflare';

export interface Migration {
  name: string;
  statements: string[];
}

/** All that it takes to run the Worker without a checkout. */
export interface WorkerBuild {
  script: string;
  /** The bindings, flags and queues of wrangler.toml, as Miniflare takes them. */
  options: V4WorkerOptionsShape;
  migrations: Migration[];
}

/** The package ships the build beside this module. A checkout compiles it, with wrangler. */
export async function loadWorkerBuild(): Promise<WorkerBuild> {
  if (import.meta.url.endsWith('.ts')) return (await import('./compile.ts')).compileWorkerOnce();
  return JSON.parse(await readFile(new URL('worker.json', import.meta.url), 'utf8'));
}
