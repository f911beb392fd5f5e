import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { root } from './root.ts';

// Wrangler runs this to fill public/ when it is used on a checkout. Compiling the Worker alone has no use for it.
if (process.env.HCFS_WORKER_ONLY) process.exit(0);

const { headersFile, loadPages } = await import('../src/cli/runtime/pages.ts');
const files = await loadPages();
files.set('/_headers', Buffer.from(headersFile()));

rmSync(join(root, 'public/assets'), { recursive: true, force: true });
for (const [path, content] of files) {
  // The HTML files are source files, and are in public/ already.
  if (path.endsWith('.html')) continue;
  const target = join(root, 'public', path);
  mkdirSync(dirname(target), { recursive: true });
  writeFileSync(target, content);
}
