import type { Command } from 'commander';
import { isEmpty } from '../../client/tree/tree.ts';
import { folderOf } from '../connect.ts';
import { assertFolderExists, blamingFolder } from '../remote/folders.ts';
import { remotePath } from '../remote/paths.ts';
import { reportListing } from '../remote/show.ts';
import { nothingAt, readSubtree } from '../remote/tree.ts';

async function ls(typed: string, { recursive }: { recursive?: boolean }, command: Command): Promise<void> {
  const top = remotePath(typed);
  const folder = await folderOf(command);
  if (recursive) {
    const tree = await readSubtree(folder, top).catch(blamingFolder(command));
    if (isEmpty(tree)) await assertFolderExists(command);
    return reportListing(command, tree.files, tree.unreadable, []);
  }
  const file = top === '' ? undefined : await folder.find(top);
  if (file) return reportListing(command, [file], [], []);
  const { exists, files, unreadable, directories } = await folder.listDirectory(top);
  if (!exists) return blamingFolder(command)(nothingAt(folder, top));
  const isBare = top === '' && files.length + unreadable.length + directories.length === 0;
  if (isBare) await assertFolderExists(command);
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
