import { createRequire } from 'node:module';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { type Command, InvalidArgumentError } from 'commander';
import { randomHex } from '../../protocol/bytes.ts';
import { DRIVE_PATH } from '../../protocol/pages.ts';
import { Failure } from '../failure.ts';
import { askedDatabases } from '../settings/databases.ts';
import { optionalSetting } from '../settings/settings.ts';
import { localVariables } from '../settings/variables.ts';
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

function dataDirectoryOf({ data }: ServeFlags): string {
  const { HCFS_DATA_DIR, XDG_DATA_HOME } = process.env;
  return resolve(
    data || HCFS_DATA_DIR || join(XDG_DATA_HOME || join(homedir(), '.local/share'), 'hcfs-edge'),
  );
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

async function serve(flags: ServeFlags, command: Command): Promise<void> {
  const variables = localVariables();
  const asked = askedDatabases(flags.databases);
  checkRuntime();
  // Miniflare is slow to load, and no other command needs it.
  const { startLocalServer } = await import('../runtime/local-server.ts');
  const given = await optionalSetting(command, 'adminToken');
  const adminToken = given ?? randomHex(24);
  const dataDirectory = dataDirectoryOf(flags);
  const { port, dev = false } = flags;
  const settings = { port, dev, adminToken, dataDirectory, variables, databases: asked, onLog: warn };
  const { url, databases } = await startLocalServer(settings);
  report(
    command,
    { url, dev, data_directory: dataDirectory, databases, admin_token: given ? null : adminToken },
    [
      `hcfs-edge${dev ? ' in development mode' : ''} on ${url}, with its data in ${dataDirectory}`,
      `The drive is at ${url}${DRIVE_PATH}`,
      ...(given ? [] : [`ADMIN_TOKEN=${adminToken}`]),
    ],
  );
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
