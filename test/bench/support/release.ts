import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { buildRelease, RELEASES } from '../../upgrade/support/builds.ts';
import { type Runtime, startRuntime } from './runtime.ts';

/** The Worker of the latest release, on its own schema, which only its own seeding fits. */
export async function startRelease(): Promise<Runtime> {
  const release = RELEASES.at(-1);
  buildRelease(release);
  const deployment = JSON.parse(readFileSync(join(release.directory, 'dist/cli/worker.json'), 'utf8'));
  // Node runs no TypeScript beneath node_modules, where the release lies.
  const entryPoints = [join(release.directory, 'test/support/seed.ts')];
  const { outputFiles } = await build({ entryPoints, bundle: true, write: false, format: 'esm' });
  const { seedFolder } = await import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
  return { ...(await startRuntime({ deployment })), seedFolder };
}
