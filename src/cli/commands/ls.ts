import type { Command } from 'commander';
import type { When } from '../../client/index.ts';
import { isEmpty } from '../../client/internal.ts';
import { listAt, listDeleted } from '../past/listings.ts';
import { atOption } from '../past/when.ts';
import { folderOf } from '../remote/connect.ts';
import { assertFolderExists, explainMissingFolder } from '../remote/folders.ts';
import { remotePath } from '../remote/paths.ts';
import { reportListing } from '../remote/show.ts';
import { nothingAt, readSubtree } from '../remote/tree.ts';

interface LsFlags {
  at?: When;
  deleted?: boolean;
  recursive?: boolean;
}

async function ls(typed: string, { at, deleted, recursive }: LsFlags, command: Command): Promise<void> {
  const top = remotePath(typed);
  const folder = await folderOf(command);
  if (deleted) return listDeleted(command, folder, top);
  if (at) return listAt(command, folder, top, { at, recursive });
  if (recursive) {
    const tree = await readSubtree(folder, top).catch(explainMissingFolder(command));
    if (isEmpty(tree)) await assertFolderExists(command);
    return reportListing(command, tree.files, tree.unreadable, []);
  }
  const file = top === '' ? undefined : await folder.find(top);
  if (file) return reportListing(command, [file], [], []);
  const { exists, files, unreadable, directories } = await folder.listDirectory(top);
  if (!exists) return explainMissingFolder(command)(nothingAt(folder, top));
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
    .addOption(atOption('list it as it was').conflicts('deleted'))
    .option('--deleted', 'list the trash at and beneath it')
    .option('--plain', 'include files that are not encrypted')
    .action(ls);
}
