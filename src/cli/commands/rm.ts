import type { Command } from 'commander';
import { isEmpty, isFileAt } from '../../client/tree/tree.ts';
import { folderOf } from '../connect.ts';
import { Failure } from '../failure.ts';
import { failOn, listFailures } from '../problems.ts';
import { assertFolderExists, blamingFolder } from '../remote/folders.ts';
import { remotePath } from '../remote/paths.ts';
import { refusalOf } from '../remote/refusals.ts';
import { problemOf, readSubtree } from '../remote/tree.ts';
import { counted } from '../terminal/format.ts';
import { report } from '../terminal/output.ts';
import { askYesOrNo, canAsk } from '../terminal/prompts.ts';

interface RmFlags {
  recursive?: boolean;
  yes?: boolean;
}

async function rm(typed: string, { recursive, yes }: RmFlags, command: Command): Promise<void> {
  const top = remotePath(typed);
  const folder = await folderOf(command);
  const tree = await readSubtree(folder, top).catch(blamingFolder(command));
  if (isEmpty(tree)) await assertFolderExists(command);
  const held = tree.files.length + tree.unreadable.length;
  if (held > 0 && !isFileAt(tree, top) && !recursive) {
    throw new Failure(
      `${typed} is a directory of ${counted(held, 'file')}; pass --recursive to delete them for good`,
    );
  }
  // To a shell's user, "." is the directory at hand. Here it is everything.
  if (top === '' && tree.files.length > 0 && !yes && canAsk()) {
    const loss = `everything in folder "${folder.label}" on the server, ${counted(tree.files.length, 'file')}, for good`;
    if (!(await askYesOrNo(`Delete ${loss}?`))) throw new Failure('nothing was deleted', 'cancelled');
  }
  const { removed, failures } = await folder.remove(tree.files);
  await folder.removeDirectories(tree.records);
  const failed = [...failures.map(refusalOf), ...tree.unreadable.map(problemOf)];
  report(command, { deleted: removed.length, failed }, [
    ...listFailures(failed),
    `${counted(removed.length, 'file')} deleted`,
  ]);
  failOn(failed);
}

export function addRmCommand(program: Command): void {
  program
    .command('rm')
    .description('delete a file or a directory, for good')
    .argument('<path>', 'a file or directory in the folder')
    .option('-r, --recursive', 'needed for a directory that holds files')
    .option('-y, --yes', 'do not ask before deleting the whole folder')
    .option('--plain', 'also delete files that are not encrypted')
    .action(rm);
}
