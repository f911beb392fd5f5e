import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { root } from './wrangler.ts';

// Wrangler runs this before `dev`, to fill public/. Compiling the Worker alone has no use for it.
if (process.env.HCFS_WORKER_ONLY) process.exit(0);

const { headersFile, loadPages } = await import('../src/cli/runtime/pages.ts');
const files = await loadPages();
files.set('/_headers', Buffer.from(headersFile()));

// Another development server may be serving the directory, so a file changes only if it must, and at once.
for (const [path, content] of files) {
  const target = join(root, 'public', path);
  if (existsSync(target) && readFileSync(target).equals(content)) continue;
  mkdirSync(dirname(target), { recursive: true });
  writeFileSync(`${target}.${process.pid}.part`, content);
  renameSync(`${target}.${process.pid}.part`, target);
}
for (const entry of readdirSync(join(root, 'public/assets'), { withFileTypes: true })) {
  const isStale = entry.isFile() && !entry.name.endsWith('.part') && !files.has(`/assets/${entry.name}`);
  if (isStale) rmSync(join(entry.parentPath, entry.name), { force: true });
}
