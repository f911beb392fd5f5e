import { resolve } from 'node:path';
import { createContext, runInContext } from 'node:vm';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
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
  const allowed = /(^|\/)(src\/(client|protocol)|node_modules\/(@noble|@scure|zod))\//;
  expect(Object.keys(metafile.inputs).filter((path) => !allowed.test(path))).toEqual([]);

  const browser = createContext({ crypto, TextEncoder, TextDecoder, URL, Uint8Array, atob, btoa });
  const library = runInContext(`${outputFiles[0].text}; hcfs`, browser);
  const { account, recovery_phrase: phrase } = vectors;
  const folder = await library.openFolder({ server: 'https://hcfs.test', token: 't', account, phrase });
  expect(folder.hash).toBe(vectors.folders[0].folder_hash);
  expect(await folder.saltedHash(new Uint8Array([0, 1, 2, 3, 4]))).toBe(vectors.files[1].salted_hash);
});
