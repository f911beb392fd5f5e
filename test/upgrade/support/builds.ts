import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import type * as Library from '../../../src/client/index.ts';

// Nothing here needs vitest, so that the benchmark can measure a release too.

/** Oldest first. A release adds its commit here, with what it was the first to have. */
const HISTORY = [
  { commit: 'ea0574ca15141b7c937464d44791fedafd70f7ed', brought: [] },
  {
    commit: '355e552d2aafa6dda9b0d5794baa4f14c38468c5',
    brought: [
      'attributes',
      'batches',
      'streams',
      'past',
      'links',
      'keychain',
      'databases',
      'drive',
      'directory records',
    ],
  },
] as const;

export type Feature = (typeof HISTORY)[number]['brought'][number];

const root = resolve(import.meta.dirname, '../../..');
const cache = join(root, 'node_modules/.cache/hcfs-edge/releases');

/** A tree with its dependencies installed and its dist/ built, which is what the package ships. */
export interface Build {
  name: string;
  directory: string;
}

export interface Release extends Build {
  commit: string;
  has(feature: Feature): boolean;
}

export const CURRENT: Build = { name: 'this checkout', directory: root };

export const RELEASES: Release[] = HISTORY.map(({ commit }, index) => ({
  name: commit.slice(0, 7),
  commit,
  directory: join(cache, commit),
  has: (feature) => HISTORY.slice(0, index + 1).some(({ brought }) => brought.some((it) => it === feature)),
}));

export const releasesWith = (feature: Feature): Release[] => RELEASES.filter((each) => each.has(feature));

/** The command line, to run with Node. */
export const cliOf = (build: Build): string => join(build.directory, 'dist/cli/main.js');

export const libraryOf = (build: Build): typeof Library =>
  createRequire(import.meta.url)(join(build.directory, 'dist/client/index.js'));

function run(cwd: string, command: string, ...args: string[]): void {
  // An outer `npm run` passes on its own project and settings in these.
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^npm_(?!config_)|^npm_config_local/.test(name),
  );
  const env = Object.fromEntries(inherited);
  const { status, error, stdout, stderr } = spawnSync(command, args, { cwd, env, encoding: 'utf8' });
  if (status !== 0) throw new Error(`${command} ${args.join(' ')} failed: ${error ?? stdout + stderr}`);
}

function requireCommit({ name, commit }: Release): void {
  try {
    execFileSync('git', ['cat-file', '-e', `${commit}^{commit}`], { cwd: root, stdio: 'ignore' });
  } catch {
    throw new Error(
      `Release ${name} is built from git history, and this copy lacks that commit. ` +
        'In a shallow clone, run "git fetch --unshallow". Outside a clone, use "git clone".',
    );
  }
}

export const buildCurrent = (): void => run(root, process.execPath, 'scripts/build.ts');

/** Builds a release with its own lock file, unless the cache has it. The cache holds only whole builds. */
export function buildRelease(release: Release): void {
  if (existsSync(release.directory)) return;
  requireCommit(release);
  // Node runs no TypeScript beneath node_modules, so the tree moves there only once it is built.
  mkdirSync(join(root, '.wrangler'), { recursive: true });
  const tree = mkdtempSync(join(root, '.wrangler/release-'));
  try {
    run(root, 'git', 'archive', '--output', join(tree, 'source.tar'), release.commit);
    run(tree, 'tar', '-xf', 'source.tar');
    run(
      tree,
      'npm',
      'ci',
      '--include=dev',
      '--ignore-scripts',
      '--prefer-offline',
      '--no-audit',
      '--no-fund',
    );
    run(tree, process.execPath, 'scripts/build.ts');
    mkdirSync(dirname(release.directory), { recursive: true });
    renameSync(tree, release.directory);
  } catch (error) {
    // Another run may have finished the same build first.
    if (!existsSync(release.directory)) throw error;
  } finally {
    rmSync(tree, { recursive: true, force: true });
  }
}

/** The path of a release's command line, built if need be. */
export function releasedCli(release: Release): string {
  buildRelease(release);
  return cliOf(release);
}
