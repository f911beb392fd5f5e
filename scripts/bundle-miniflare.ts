import { globSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { build, type Plugin } from 'esbuild';
import manifest from '../package.json' with { type: 'json' };
import { root } from './root.ts';

// Miniflare is bundled into the package. As a dependency it would be larger than all the rest, and npm would skip it as
// an optional one on Node 20, which its `engines` excludes. Only workerd is optional.

const BUNDLE = 'miniflare/index.cjs';

const ENTRY = `export { convertV4MiniflareOptions, Miniflare } from 'miniflare';`;

/** An esbuild plugin that resolves "miniflare" to the copy that `bundleMiniflare` put in the output directory. */
export const bundledMiniflare: Plugin = {
  name: 'bundled-miniflare',
  setup: (builder) =>
    builder.onResolve({ filter: /^miniflare$/ }, () => ({ path: `./${BUNDLE}`, external: true })),
};

/** Bundles Miniflare into `directory`, and returns the source files of the bundle. */
export async function bundleMiniflare(directory: string): Promise<string[]> {
  const source = realpathSync(join(root, 'node_modules/miniflare'));
  const { default: own } = await import('miniflare/package.json', { with: { type: 'json' } });
  const named = { ...manifest.dependencies, ...manifest.optionalDependencies };
  for (const name of ['workerd', 'undici'] as const) {
    if (named[name] === own.dependencies[name]) continue;
    throw new Error(`package.json must name ${name} ${own.dependencies[name]}, which Miniflare is made for`);
  }
  const outfile = join(directory, BUNDLE);
  const { metafile } = await build({
    absWorkingDir: root,
    stdin: { contents: ENTRY, resolveDir: source },
    outfile,
    bundle: true,
    minifyWhitespace: true,
    platform: 'node',
    target: 'node22',
    // Miniflare looks for undici on disk. sharp and kerberos serve images and proxies, which `serve` never uses.
    external: ['workerd', 'undici', 'sharp', 'kerberos'],
    metafile: true,
    logLevel: 'error',
  });
  // Miniflare reads its own Workers from beside its bundle. Its explorer page is never enabled, so it is left out.
  const outbase = join(source, 'dist/src');
  await build({
    entryPoints: globSync('workers/**/*.js', { cwd: outbase, exclude: ['**/local-explorer'] }),
    absWorkingDir: outbase,
    outbase,
    outdir: dirname(outfile),
    minifyWhitespace: true,
    logLevel: 'error',
  });
  return Object.keys(metafile.inputs);
}
