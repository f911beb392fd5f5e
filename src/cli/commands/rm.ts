import type { Command } from 'commander';
import { isFileAt } from '../../client/tree/tree.ts';
import { folderOf } from '../connect.ts';
import { Failure } from '../failure.ts';
import { failOn, listFailures } from '../problems.ts';
import { remotePath } from '../remote/paths.ts';
import { refusalOf } from '../remote/refusals.ts';
import { problemOf, readSubtree } from '../remote/tree.ts';
import { counted } from '../terminal/format.ts';
import { report } from '../terminal/output.ts';

async function rm(typed: string, { recursive }: { recursive?: boolean }, command: Command): Promise<void> {
  const top = remotePath(typed);
  const folder = await folderOf(command);
  const tree = await readSubtree(folder, top);
  const held = tree.files.length + tree.unreadable.length;
  if (held > 0 && !isFileAt(tree, top) && !recursive) {
    throw new Failure(
      `${typed} is a directory of ${counted(held, 'file')}; pass --recursive to delete them for good`,
    );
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
    .option('--plain', 'also delete files that are not encrypted')
    .action(rm);
}
