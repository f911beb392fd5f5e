import type { Command } from 'commander';
import { serverProblem } from '../../client/internal.ts';
import { DRIVE_PATH } from '../../protocol/pages.ts';
import { Failure } from '../base/failure.ts';
import { requiredSetting } from '../settings/settings.ts';
import { report } from '../terminal/output.ts';
import { parsePort } from './serve.ts';

async function web({ port }: { port: number }, command: Command): Promise<void> {
  const server = await requiredSetting(command, 'server');
  const problem = serverProblem(server);
  if (problem) throw new Failure(`the server ${problem}`);
  const { startPageServer } = await import('../runtime/pages.ts');
  const url = (await startPageServer(server, port)) + DRIVE_PATH;
  report(command, { url, server }, [`The drive for ${server} is at ${url}`]);
}

export function addWebCommand(program: Command): void {
  program
    .command('web')
    .description("serve the drive's page from this machine, on loopback, for the configured server")
    .option('--port <number>', 'the port, or 0 for any free one', parsePort, 8788)
    .action(web);
}
