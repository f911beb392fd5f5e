import { readFile } from 'node:fs/promises';
import type { WorkerBuild } from './compile.ts';

/** The package ships the build beside this module. A checkout compiles it, with wrangler. */
export async function loadWorkerBuild(): Promise<WorkerBuild> {
  if (import.meta.url.endsWith('.ts')) return (await import('./compile.ts')).compileWorkerOnce();
  return JSON.parse(await readFile(new URL('worker.json', import.meta.url), 'utf8'));
}
