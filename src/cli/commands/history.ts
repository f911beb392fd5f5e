import type { Command } from 'commander';
import { folderOf } from '../connect.ts';
import { Failure } from '../failure.ts';
import { assertFolderExists } from '../remote/folders.ts';
import { remotePath } from '../remote/paths.ts';
import { formatTime, table } from '../terminal/format.ts';
import { report } from '../terminal/output.ts';

async function history(typed: string, _flags: unknown, command: Command): Promise<void> {
  const path = remotePath(typed);
  const folder = await folderOf(command);
  const file = path === '' ? undefined : await folder.find(path);
  if (!file) await assertFolderExists(command);
  if (!file)
    throw new Failure(`folder "${folder.label}" has no file ${typed}; see \`hcfs-edge ls\``, 'not_found');
  const changes = (await folder.history(file)).map(({ kind, at, actor, revisionSeq }) => ({
    kind,
    at,
    actor,
    revision_seq: revisionSeq,
  }));
  const rows = changes.map((row) => [
    formatTime(row.at),
    `revision ${row.revision_seq}`,
    row.kind,
    row.actor,
  ]);
  report(command, { path, changes }, table(rows));
}

export function addHistoryCommand(program: Command): void {
  program
    .command('history')
    .description("show a file's changes of the last 90 days, newest first, across its renames")
    .argument('<path>', 'a file in the folder')
    .option('--plain', 'accept a file that is not encrypted')
    .action(history);
}
