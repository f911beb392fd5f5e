import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { addInitCommand } from './commands/init.ts';
import { addServeCommand } from './commands/serve.ts';
import { addGlobalFlags } from './settings/settings.ts';
import { warn } from './terminal/output.ts';

export function createProgram(): Command {
  const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
  const program = new Command('hcfs-edge')
    .description('End-to-end encrypted file storage on your own Cloudflare account')
    .version(version)
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({
      outputError: (text) => warn(`${text.trim().replaceAll('\n', ' ')} (see --help)`),
    });
  addGlobalFlags(program);
  addServeCommand(program);
  addInitCommand(program);
  return program;
}
