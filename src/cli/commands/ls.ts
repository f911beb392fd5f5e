import type { Command } from 'commander';
import { folderOf } from '../connect.ts';
import { remotePath } from '../remote/paths.ts';
import { reportListing } from '../remote/show.ts';
import { nothingAt, readSubtree } from '../remote/tree.ts';

async function ls(typed: string, { recursive }: { recursive?: boolean }, command: Command): Promise<void> {
  const top = remotePath(typed);
  const folder = await folderOf(command);
  if (recursive) {
    const { files, unreadable } = await readSubtree(folder, top);
    return reportListing(command, files, unreadable, []);
  }
  const file = top === '' ? undefined : await folder.find(top);
  if (file) return reportListing(command, [file], [], []);
  const { exists, files, unreadable, directories } = await folder.listDirectory(top);
  if (!exists) throw nothingAt(folder, top);
  reportListing(command, files, unreadable, directories);
}

export function addLsCommand(program: Command): void {
  program
    .command('ls')
    .description('list a directory of the folder')
    .argument('[path]', 'a file or directory', '/')
    .option('-r, --recursive', 'list every file beneath it')
    .option('--plain', 'include files that are not encrypted')
    .action(ls);
}
