import { readFile } from 'node:fs/promises';
import { join, relative, resolve, sep } from 'node:path';
import { type BuildOptions, build, type Plugin } from 'esbuild';

// For a checkout only: the package holds what this produces, and has no esbuild.

export interface PagesBuild {
  /** The built files, keyed by URL path. */
  files: Map<string, Uint8Array>;
  /** Every source file that contributes to the output. */
  inputs: string[];
}

const root = resolve(import.meta.dirname, '../../..');
const PDFJS = 'node_modules/pdfjs-dist';

const COPIES = {
  '/drive/index.html': 'public/drive/index.html',
  '/share/index.html': 'public/share/index.html',
  '/assets/icon.svg': 'src/web/icon.svg',
  '/assets/pdf/worker.js': `${PDFJS}/legacy/build/pdf.worker.min.mjs`,
  // The decoders of scanned pages, in the form that needs no WebAssembly.
  '/assets/pdf/jbig2_nowasm_fallback.js': `${PDFJS}/wasm/jbig2_nowasm_fallback.js`,
  '/assets/pdf/openjpeg_nowasm_fallback.js': `${PDFJS}/wasm/openjpeg_nowasm_fallback.js`,
};

/** React Aria ships its strings in 34 languages, and the pages use only English. */
const englishOnly: Plugin = {
  name: 'english-only',
  setup(builder) {
    builder.onResolve({ filter: /\/intl\/.*[a-z]{2}-[A-Z]{2}\.mjs$/ }, ({ path, resolveDir }) => ({
      path: join(resolveDir, path.replace(/[a-z]{2}-[A-Z]{2}\.mjs$/, 'en-US.mjs')),
    }));
  },
};

/**
 * esbuild loads all that a file re-exports along with that file, so the first screen would wait for the whole
 * library. Each importer therefore gets its own copy of the library's door, with only the names that it mentions.
 */
const narrowDoors: Plugin = {
  name: 'narrow-doors',
  setup(builder) {
    builder.onResolve({ filter: /\/client\/(index|internal)\.ts$/ }, ({ path, resolveDir, importer }) => ({
      path: join(resolveDir, path),
      suffix: `?${relative(root, importer)}`,
    }));
    builder.onLoad({ filter: /client.(index|internal)\.ts$/ }, async ({ path, suffix }) => {
      const words = new Set((await readFile(join(root, suffix.slice(1)), 'utf8')).match(/\w+/g));
      const contents = (await readFile(path, 'utf8')).replace(
        /^export \{([^}]*)\}.*$/gm,
        (line, names: string) => (names.split(',').some((name) => words.has(name.trim())) ? line : ''),
      );
      return { contents, loader: 'ts' };
    });
  },
};

const OPTIONS = {
  absWorkingDir: root,
  outdir: 'assets',
  bundle: true,
  minify: true,
  write: false,
  metafile: true,
  target: ['chrome120', 'firefox124', 'safari17.4'],
  logLevel: 'silent',
} satisfies BuildOptions;

export async function compilePages(): Promise<PagesBuild> {
  const results = await Promise.all([
    build({
      ...OPTIONS,
      entryPoints: { drive: 'src/web/drive/main.tsx', share: 'src/web/share/main.tsx' },
      format: 'esm',
      splitting: true,
      jsx: 'automatic',
      loader: { '.woff2': 'file' },
      // Zod tries `new Function` as it loads, which violates the Content Security Policy. Any chunk may load first.
      banner: { js: 'globalThis.__zod_globalConfig??={jitless:true};' },
      plugins: [englishOnly, narrowDoors],
    }),
    // Not every browser runs a module as a service worker.
    build({ ...OPTIONS, entryPoints: { 'download-worker': 'src/web/download/worker.ts' } }),
  ]);
  const files = new Map<string, Uint8Array>();
  for (const { path, contents } of results.flatMap((result) => result.outputFiles)) {
    files.set(`/${relative(root, path).replaceAll(sep, '/')}`, contents);
  }
  for (const [path, source] of Object.entries(COPIES)) files.set(path, await readFile(join(root, source)));
  const inputs = results
    .flatMap(({ metafile }) => Object.values(metafile.outputs))
    .flatMap((output) => Object.entries(output.inputs))
    .flatMap(([path, { bytesInOutput }]) => (bytesInOutput > 0 ? path : []));
  return { files, inputs };
}
