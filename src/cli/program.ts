import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { addAdminCommand } from './commands/admin.ts';
import { addCatCommand } from './commands/cat.ts';
import { addCheckCommand } from './commands/check.ts';
import { addCompletionCommand } from './commands/completion.ts';
import { addDeployCommand } from './commands/deploy.ts';
import { addFolderCommand } from './commands/folder.ts';
import { addGetCommand } from './commands/get.ts';
import { addHistoryCommand } from './commands/history.ts';
import { addInitCommand } from './commands/init.ts';
import { addLsCommand } from './commands/ls.ts';
import { addMkdirCommand } from './commands/mkdir.ts';
import { addMvCommand } from './commands/mv.ts';
import { addPasswdCommand } from './commands/passwd.ts';
import { addPurgeCommand } from './commands/purge.ts';
import { addPutCommand } from './commands/put.ts';
import { addRenameCommand } from './commands/rename.ts';
import { addRestoreCommand } from './commands/restore.ts';
import { addRmCommand } from './commands/rm.ts';
import { addSearchCommand } from './commands/search.ts';
import { addServeCommand } from './commands/serve.ts';
import { addShareCommand } from './commands/share.ts';
import { addStatusCommand } from './commands/status.ts';
import { addSyncCommand } from './commands/sync.ts';
import { addUndoCommand } from './commands/undo.ts';
import { addUnlockCommands } from './commands/unlock.ts';
import { addUploadCommand } from './commands/upload.ts';
import { addWebCommand } from './commands/web.ts';
import { protectOwnPlaces } from './settings/own-places.ts';
import { addGlobalFlags } from './settings/settings.ts';
import { resolveSyncedPaths } from './synced/paths.ts';
import { describeMisuse } from './terminal/arguments.ts';
import { reportFailure } from './terminal/output.ts';

export function createProgram(): Command {
  const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
  const program: Command = new Command('hcfs-edge')
    .description('End-to-end encrypted file storage on your own Cloudflare account')
    .version(version)
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({
      outputError: (text) => reportFailure(program, 'usage', describeMisuse(text)),
    });
  addGlobalFlags(program);
  program.hook('preAction', (_program, command) => protectOwnPlaces(command));
  program.hook('preAction', (_program, command) => resolveSyncedPaths(command));
  addServeCommand(program);
  addDeployCommand(program);
  addInitCommand(program);
  addUnlockCommands(program);
  addPasswdCommand(program);
  addStatusCommand(program);
  addFolderCommand(program);
  addUploadCommand(program);
  addPutCommand(program);
  addGetCommand(program);
  addCatCommand(program);
  addCheckCommand(program);
  addMkdirCommand(program);
  addLsCommand(program);
  addSearchCommand(program);
  addHistoryCommand(program);
  addRmCommand(program);
  addMvCommand(program);
  addRenameCommand(program);
  addRestoreCommand(program);
  addUndoCommand(program);
  addPurgeCommand(program);
  addSyncCommand(program);
  addShareCommand(program);
  addWebCommand(program);
  addAdminCommand(program);
  addCompletionCommand(program);
  return program;
}
