import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { compileWorker } from '../src/cli/runtime/compile.ts';

// Builds dist/, which only the package needs: a checkout runs its source. `prepare` is the one hook that
// an install from git runs, but npm also runs it for `npm ci` and `npx`, which should not wait for a build.
const { npm_lifecycle_event: hook, npm_command: command } = process.env;
if (hook === 'prepare' && (command === 'ci' || command === 'exec')) process.exit(0);

const root = resolve(import.meta.dirname, '..');
const dist = join(root, 'dist');
rmSync(dist, { recursive: true, force: true });

const tsc = join(root, 'node_modules/typescript/bin/tsc');
execFileSync(process.execPath, [tsc, '-p', 'tsconfig.build.json'], { cwd: root, stdio: 'inherit' });

const runtime = join(dist, 'cli/runtime');
writeFileSync(join(runtime, 'worker.json'), JSON.stringify(await compileWorker()));
for (const name of ['compile.js', 'compile.d.ts']) rmSync(join(runtime, name));
