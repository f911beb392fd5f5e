import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { compileWorker } from '../src/cli/runtime/compile.ts';
import { compilePages } from '../src/cli/runtime/compile-pages.ts';
import { bundledMiniflare, bundleMiniflare } from './bundle-miniflare.ts';
import { root } from './root.ts';

// Builds dist/. `prepare` is the one hook that an install from git runs, but npm also runs it for `npx` and
// `npm ci`. A checkout runs its source, and needs only the library built, for a script that imports it by name.
const preparingFor = process.env.npm_lifecycle_event === 'prepare' ? process.env.npm_command : undefined;
if (preparingFor === 'exec') process.exit(0);

const dist = join(root, 'dist');
// Under the `npm ci` of a project that takes this one from git, dist/ has just been built whole.
if (preparingFor !== 'ci') rmSync(dist, { recursive: true, force: true });

const tsc = join(root, 'node_modules/typescript/bin/tsc');
execFileSync(process.execPath, [tsc, '-p', 'tsconfig.build.json'], { cwd: root, stdio: 'inherit' });
if (preparingFor === 'ci') process.exit(0);

// The command line is bundled, because loading its hundreds of modules takes longer than most commands do. Its chunks
// stay in dist/cli, because they find package.json and the Worker by relative paths.
const cli = join(dist, 'cli');
const { metafile } = await build({
  absWorkingDir: root,
  entryPoints: ['src/cli/main.ts'],
  outdir: cli,
  bundle: true,
  splitting: true,
  platform: 'node',
  target: 'node22',
  format: 'esm',
  plugins: [bundledMiniflare],
  alias: { socks: './socks.cjs' },
  external: ['@clack/prompts', './socks.cjs', './compile.ts', './compile-pages.ts'],
  metafile: true,
});
// `socks` calls `require`, which an ES module lacks, so it gets a bundle of its own.
const socks = await build({
  absWorkingDir: root,
  stdin: { contents: `export { SocksClient } from 'socks';`, resolveDir: join(root, 'src/cli/network') },
  outfile: join(cli, 'socks.cjs'),
  bundle: true,
  platform: 'node',
  target: 'node22',
  metafile: true,
});
writeFileSync(join(cli, 'worker.json'), JSON.stringify(await compileWorker()));
const pages = await compilePages();
const stored = [...pages.files].map(([path, content]) => [path, Buffer.from(content).toString('base64')]);
writeFileSync(join(cli, 'pages.json.gz'), gzipSync(JSON.stringify(stored)));

const packageOf = (path: string): string[] =>
  /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.slice(0, 1) ?? [];
const bundled = [
  ...Object.keys({ ...metafile.inputs, ...socks.metafile.inputs }),
  ...pages.inputs,
  ...(await bundleMiniflare(cli)),
];

/** A package's licence file, or else the licence that its package.json names. */
function licenceOf(directory: string): string {
  const read = (name: string): string => readFileSync(join(root, directory, name), 'utf8');
  const file = readdirSync(join(root, directory)).find((name) => /^licen[cs]e/i.test(name));
  if (file) return read(file);
  const { license, homepage } = JSON.parse(read('package.json'));
  if (license && homepage) return `Under the ${license} licence: see ${homepage}\n`;
  throw new Error(`${directory} is bundled, and has no licence to go with it`);
}

const licences = [...new Set(bundled.flatMap(packageOf))]
  .sort()
  .map((directory) => `${directory.replace(/.*node_modules\//, '')}\n\n${licenceOf(directory)}`);
writeFileSync(join(cli, 'LICENSES.txt'), licences.join('\n\n'));
