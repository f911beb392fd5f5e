import type { WorkerBuild } from './compile.ts';
import { headersFile, loadPages } from './pages.ts';
import { loadWorkerBuild } from './worker-build.ts';

/** All that it takes to deploy without a checkout. */
export interface Deployable extends Omit<WorkerBuild, 'options'> {
  /** The pages' files, keyed by URL path. */
  pages: Map<string, Uint8Array>;
}

export async function loadDeployable(): Promise<Deployable> {
  const [build, pages] = await Promise.all([loadWorkerBuild(), loadPages()]);
  return { ...build, pages: pages.set('/_headers', Buffer.from(headersFile())) };
}
