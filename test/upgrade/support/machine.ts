import { join } from 'node:path';
import { expect } from 'vitest';
import type { ClientOptions, Folder, FolderOptions } from '../../../src/client/index.ts';
import { temporaryDirectory } from '../../e2e/support/processes.ts';
import { type Tree, writeTree } from '../../e2e/support/trees.ts';
import { type Build, libraryOf } from './builds.ts';
import { type Running, type RunOptions, run, start } from './processes.ts';
import { ADMIN_TOKEN } from './site.ts';

export const PASSWORD = 'correct hörse';

/** A working directory, a config directory, and the build that is installed. */
export interface Machine {
  connection: ClientOptions;
  phrase: string;
  configDirectory: string;
  /** The same machine with another build installed, and perhaps other variables or standard input. */
  using(build: Build, more?: Omit<RunOptions, 'cwd'>): Machine;
  /** A path within its working directory. */
  at(path: string): string;
  write(directory: string, tree: Tree): void;
  start(...args: string[]): Running;
  /** Runs a command that must succeed, and gives its result. */
  json<Result = Record<string, unknown>>(...args: string[]): Promise<Result>;
  /** Runs a command that must fail, and gives the code of its error. */
  refusal(...args: string[]): Promise<string>;
  /** Through the library of its build. */
  folder(options?: Partial<FolderOptions>): Promise<Folder>;
}

/** Sets a machine up with a real `init`: from the phrase `restore`, or else with a new one. */
export async function initMachine(
  first: Build,
  connection: ClientOptions,
  restore?: string,
): Promise<Machine> {
  const [cwd, configDirectory] = [temporaryDirectory(), temporaryDirectory()];
  const options = { cwd, env: { HCFS_CONFIG_DIR: configDirectory, HCFS_PASSWORD: PASSWORD, ADMIN_TOKEN } };
  const { server, account, token } = connection;
  const init = ['init', '--json', '--server', server, '--account', account, '--token', token];
  const printed = await run(first, restore ? [...init, '--restore'] : init, { ...options, input: restore });
  const phrase: string = restore ?? JSON.parse(printed).recovery_phrase;

  const using: Machine['using'] = (build, { env, input } = {}) =>
    machineWith(build, { cwd, env: { ...options.env, ...env }, input });
  const machineWith = (build: Build, settings: RunOptions): Machine => ({
    connection,
    phrase,
    configDirectory,
    using,
    at: (path) => join(cwd, path),
    write: (directory, tree) => writeTree(join(cwd, directory), tree),
    start: (...args) => start(build, args, settings),
    json: async (...args) => JSON.parse(await run(build, [...args, '--json'], settings)),
    async refusal(...args) {
      const { code, stdout, stderr } = await start(build, [...args, '--json'], settings).ended;
      expect(code, stdout).toBe(1);
      return JSON.parse(stderr).error;
    },
    folder: (more) => libraryOf(build).openFolder({ ...connection, phrase, ...more }),
  });
  return using(first);
}

/** Another machine of the same owner. */
export const joinMachine = (build: Build, { connection, phrase }: Machine): Promise<Machine> =>
  initMachine(build, connection, phrase);
