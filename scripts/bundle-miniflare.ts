import { globSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { build, type Plugin } from 'esbuild';
import manifest from '../package.json' with { type: 'json' };
import { root } from './root.ts';

// The package carries Miniflare itself. As a dependency it would outweigh all the rest, and as an optional
// one npm would leave it out on Node 20, which it does not name among its engines. Only workerd is optional.

const BUNDLE = 'miniflare/index.cjs';

const ENTRY = `export { convertV4MiniflareOptions, Miniflare } from 'miniflare';`;

/** Has a bundle in the directory that was given to `bundleMiniflare` import that copy. */
export const bundledMiniflare: Plugin = {
  name: 'bundled-miniflare',
  setup: (builder) =>
    builder.onResolve({ filter: /^miniflare$/ }, () => ({ path: `./${BUNDLE}`, external: true })),
};

/** Gives the files that went into it. */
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
    // It looks for undici on disk. The last two serve images and a kind of proxy, which `serve` never asks for.
    external: ['workerd', 'undici', 'sharp', 'kerberos'],
    metafile: true,
    logLevel: 'error',
  });
  // It reads these from beside itself. Its explorer, a web page of its own, is never turned on.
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
