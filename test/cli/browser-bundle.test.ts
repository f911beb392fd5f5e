import { resolve } from 'node:path';
import { createContext, runInContext } from 'node:vm';
import { build } from 'esbuild';
import { expect, test, vi } from 'vitest';
import vectors from '../vectors.json' with { type: 'json' };

test('the client bundles for a browser with no Node module, and runs on web globals alone', async () => {
  const { outputFiles, metafile } = await build({
    entryPoints: [resolve(import.meta.dirname, '../../src/client/index.ts')],
    bundle: true,
    platform: 'browser',
    globalName: 'hcfs',
    metafile: true,
    write: false,
  });
  const imports = Object.values(metafile.inputs).flatMap((input) => input.imports);
  expect(imports.filter((entry) => entry.external && entry.path !== '<runtime>')).toEqual([]);
  const allowed = /(^|\/)(src\/(client|protocol)|node_modules\/(@noble|@scure|hash-wasm|zod))\//;
  expect(Object.keys(metafile.inputs).filter((path) => !allowed.test(path))).toEqual([]);

  // Under a Content-Security-Policy, even a failed attempt at WebAssembly is reported.
  const touched = vi.fn();
  const WebAssembly = new Proxy({}, { get: touched });
  const browser = createContext({
    crypto,
    TextEncoder,
    TextDecoder,
    URL,
    Uint8Array,
    atob,
    btoa,
    WebAssembly,
  });
  const library = runInContext(`${outputFiles[0].text}; hcfs`, browser);
  const { account, recovery_phrase: phrase } = vectors;
  const folder = await library.openFolder({ server: 'https://hcfs.test', token: 't', account, phrase });
  expect(folder.hash).toBe(vectors.folders[0].folder_hash);
  expect(await folder.saltedHash(new Uint8Array([0, 1, 2, 3, 4]))).toBe(vectors.files[1].salted_hash);
  expect(touched).not.toHaveBeenCalled();
});

test.each([
  ['allows', true],
  ['forbids', false],
])('a page that asks for WebAssembly hashes the same where its policy %s it', async (_, wasm) => {
  const contents = `export * from './client/crypto/webassembly.ts'; export * from './protocol/hashers.ts';`;
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: resolve(import.meta.dirname, '../../src') },
    bundle: true,
    platform: 'browser',
    globalName: 'hcfs',
    write: false,
  });
  const browser = createContext({ TextEncoder, Uint8Array }, { codeGeneration: { wasm } });
  const library = runInContext(`${outputFiles[0].text}; hcfs`, browser);
  expect(await library.enableWebAssembly()).toBe(wasm);
  const salted = library.saltedHasher(vectors.account);
  salted.update(new Uint8Array([0, 1, 2, 3, 4]));
  expect(salted.hex()).toBe(vectors.files[1].salted_hash);
});
