import { cpSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { WorkerBuild } from '../../../src/cli/runtime/compile.ts';
import { temporaryDirectory } from '../../e2e/support/processes.ts';
import { type Build, CURRENT } from './builds.ts';

// A build's own Worker script, in surroundings that `serve` alone would not give it.

const WORKER = 'dist/cli/worker.json';
export const workerOf = (build: Build): WorkerBuild =>
  JSON.parse(readFileSync(join(build.directory, WORKER), 'utf8'));

function variantOf(build: Build, name: string, changes: Partial<WorkerBuild>): Build {
  const directory = temporaryDirectory();
  for (const path of ['dist', 'package.json']) {
    cpSync(join(build.directory, path), join(directory, path), { recursive: true });
  }
  symlinkSync(join(build.directory, 'node_modules'), join(directory, 'node_modules'));
  writeFileSync(join(directory, WORKER), JSON.stringify({ ...workerOf(build), ...changes }));
  return { name: `${build.name} ${name}`, directory };
}

/** As during a deployment, which migrates first and replaces the Worker afterwards. */
export const onNewSchema = (release: Build): Build =>
  variantOf(release, 'on the new schema', { migrations: workerOf(CURRENT).migrations });

/** Its clean-up stays owed until the sweep, a minute after it starts. */
export const withoutConsumer = (build: Build): Build =>
  variantOf(build, 'without its consumer', { options: { ...workerOf(build).options, queueConsumers: {} } });
