import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { type Command, InvalidArgumentError } from 'commander';
import { randomHex } from '../../protocol/bytes.ts';
import { Failure } from '../base/failure.ts';
import type { LocalServer, LocalServerOptions } from '../runtime/local-server.ts';
import { rememberDataDirectory } from '../settings/own-places.ts';
import { optionalSetting, standardDirectories } from '../settings/settings.ts';
import { askedDatabases, localVariables } from '../settings/variables.ts';
import { driveLine, nextSteps } from '../terminal/next-steps.ts';
import { report, warn } from '../terminal/output.ts';

interface ServeFlags {
  dev?: boolean;
  port: number;
  data?: string;
  databases?: string;
}

export function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new InvalidArgumentError('Give a number up to 65535.');
}

function checkRuntime(): void {
  try {
    createRequire(import.meta.url)('workerd');
  } catch {
    throw new Failure(
      "serve needs workerd, Cloudflare's runtime, an optional package that is not installed for this platform; install hcfs-edge again with --include=optional",
      'missing_package',
    );
  }
}

interface ServeOptions
  extends Required<Pick<LocalServerOptions, 'port' | 'dev' | 'dataDirectory' | 'onLog'>> {
  /** The flag or variable that chooses the port. */
  portSetting: string;
  databases?: string;
  /** If undefined, a new token is generated and shown. */
  adminToken: string | undefined;
}

interface Serving {
  server: LocalServer;
  adminToken: string;
  /** What to tell the person who started it. */
  lines: string[];
}

/** Starts the server of `serve` and of `npm run dev`, and returns once it answers. */
export async function startServing({ portSetting, ...options }: ServeOptions): Promise<Serving> {
  const variables = localVariables();
  const databases = askedDatabases(options.databases);
  checkRuntime();
  // Miniflare is slow to load, and no other command needs it.
  const { startLocalServer } = await import('../runtime/local-server.ts');
  const adminToken = options.adminToken ?? randomHex(24);
  const server = await startLocalServer({ ...options, adminToken, variables, databases }).catch(
    (error: unknown) => {
      if (!/address already in use/i.test(String(error))) throw error;
      throw new Failure(`port ${options.port} is in use; choose another with ${portSetting}`);
    },
  );
  const lines = [
    `hcfs-edge${options.dev ? ' in development mode' : ''} on ${server.url}, with its data in ${options.dataDirectory}`,
    driveLine(server.url),
    ...(options.adminToken ? [] : [`ADMIN_TOKEN=${adminToken}`]),
    ...nextSteps(server.url),
  ];
  return { server, adminToken, lines };
}

async function serve(flags: ServeFlags, command: Command): Promise<void> {
  const { port, dev = false } = flags;
  const given = await optionalSetting(command, 'adminToken');
  const dataDirectory = resolve(flags.data || process.env.HCFS_DATA_DIR || standardDirectories('data')[0]);
  const { server, adminToken, lines } = await startServing({
    port,
    portSetting: '--port',
    dev,
    dataDirectory,
    databases: flags.databases,
    adminToken: given,
    onLog: warn,
  });
  // The record only keeps later transfers out of this directory, so failing to write it is not an error.
  await rememberDataDirectory(command, dataDirectory).catch(() => {});
  const { url, databases } = server;
  const admin_token = given ? null : adminToken;
  report(command, { url, dev, data_directory: dataDirectory, databases, admin_token }, lines);
}

export function addServeCommand(program: Command): void {
  program
    .command('serve')
    .description('run the server on this machine, on loopback')
    .option('--dev', "development mode: an account's address serves as its token")
    .option('--port <number>', 'the port, or 0 for any free one', parsePort, 8787)
    .option('--data <directory>', 'where the files and the database are kept (HCFS_DATA_DIR)')
    .option(
      '--databases <number>',
      'spread accounts over this many; remembered, and only grows (HCFS_DATABASES)',
    )
    .action(serve);
}
