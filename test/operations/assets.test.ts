import { gzipSync } from 'node:zlib';
import { convertV4MiniflareOptions, Miniflare } from 'miniflare';
import { afterAll, expect, test } from 'vitest';
import { createWorkspace } from '../../src/cli/deploy/workspace.ts';
import { loadDeployable } from '../../src/cli/runtime/deployable.ts';
import { startLocalServer } from '../../src/cli/runtime/local-server.ts';

// Miniflare runs Cloudflare's own asset server, which reads the `_headers` file that `deploy` writes.
const workspace = createWorkspace(await loadDeployable());
const assets = new Miniflare(
  convertV4MiniflareOptions({
    host: '127.0.0.1',
    cf: false,
    modules: true,
    script: 'export default {}',
    assets: { directory: `${workspace.directory}/pages` },
  }),
);
const local = await startLocalServer();
const origins = { 'a deployment': (await assets.ready).origin, 'a local server': local.url };
afterAll(async () => {
  await Promise.all([assets.dispose(), local.stop()]);
  workspace.remove();
});

test.each(Object.entries(origins))(
  '%s lets no proxy change a page, and lets it compress the rest',
  async (_name, origin) => {
    for (const [path, caching] of [
      ['/drive/', 'no-cache, no-transform'],
      ['/share/', 'no-cache, no-transform'],
      ['/assets/drive.js', 'no-cache'],
      ['/assets/drive.css', 'no-cache'],
      ['/assets/pdf/worker.js', 'no-cache'],
    ]) {
      const response = await fetch(origin + path);
      await response.arrayBuffer();
      expect([path, response.status, response.headers.get('Cache-Control')]).toEqual([path, 200, caching]);
      expect(response.headers.get('Content-Security-Policy')).toContain("default-src 'none'");
    }
  },
);

test("the scripts of the drive's first screen travel as less than 250 kB", async () => {
  const scripts = new Set(['drive.js']);
  let bytes = 0;
  for (const name of scripts) {
    const response = await fetch(`${origins['a deployment']}/assets/${name}`);
    const text = await response.text();
    for (const [, imported] of text.matchAll(/(?:from|import)"\.\/([^"]+)"/g)) scripts.add(imported);
    const mayBeCompressed = !response.headers.get('Cache-Control').includes('no-transform');
    bytes += mayBeCompressed ? gzipSync(text).length : Buffer.byteLength(text);
  }
  expect(scripts.size).toBeGreaterThan(1);
  expect(bytes).toBeLessThan(250_000);
});
