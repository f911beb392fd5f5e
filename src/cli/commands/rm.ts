import type { Command } from 'commander';
import { recordRemoval } from '../../client/index.ts';
import { isEmpty, isFileAt } from '../../client/tree/tree.ts';
import { folderOf } from '../connect.ts';
import { Failure } from '../failure.ts';
import { recording } from '../past/recording.ts';
import { failOn, listFailures } from '../problems.ts';
import { assertFolderExists, blamingFolder } from '../remote/folders.ts';
import { remotePath } from '../remote/paths.ts';
import { refusalOf } from '../remote/refusals.ts';
import { problemOf, readSubtree } from '../remote/tree.ts';
import { requireConsent } from '../terminal/consent.ts';
import { counted, countedFiles } from '../terminal/format.ts';
import { report } from '../terminal/output.ts';
import { canAsk } from '../terminal/prompts.ts';

interface RmFlags {
  recursive?: boolean;
  permanent?: boolean;
  yes?: boolean;
}

async function rm(typed: string, { recursive, permanent, yes }: RmFlags, command: Command): Promise<void> {
  const top = remotePath(typed);
  const folder = await folderOf(command);
  const tree = await readSubtree(folder, top).catch(blamingFolder(command));
  if (isEmpty(tree)) await assertFolderExists(command);
  const held = tree.files.length + tree.unreadable.length;
  if (held > 0 && !isFileAt(tree, top) && !recursive) {
    throw new Failure(`${typed} is a directory of ${counted(held, 'file')}; pass --recursive to delete them`);
  }
  // To a shell's user, "." is the directory at hand. Here it is everything.
  if (top === '' && tree.files.length > 0 && !yes && canAsk()) {
    const loss = `everything in folder "${folder.label}" on the server, ${counted(tree.files.length, 'file')}`;
    const isFinal = permanent || !(await folder.supports('past'));
    await requireConsent(`delete ${loss}${isFinal ? ', for good' : ''}`, 'nothing was deleted');
  }
  const words = ['rm', ...(recursive ? ['-r'] : []), ...(permanent ? ['--permanent'] : []), top || '/'];
  const intent = recordRemoval(tree.files, tree.records);
  const { removed, failures } = await recording(
    command,
    folder,
    { words, intent, isPermanent: permanent },
    async (note) => {
      const result = await (permanent ? folder.past.removeForGood(tree.files) : folder.remove(tree.files));
      await note(recordRemoval(result.removed));
      await folder.removeDirectories(tree.records);
      await note(recordRemoval([], tree.records));
      return result;
    },
  );
  const failed = [...failures.map(refusalOf), ...tree.unreadable.map(problemOf)];
  report(command, { deleted: removed.length, failed }, [
    ...listFailures(failed),
    `${countedFiles(removed.length, failed.length > 0 ? 0 : tree.records.length)} deleted${permanent ? ' for good' : ''}`,
  ]);
  failOn(failed);
}

export function addRmCommand(program: Command): void {
  program
    .command('rm')
    .description('move a file or a directory to the trash, for as long as the server keeps it')
    .argument('<path>', 'a file or directory in the folder')
    .option('-r, --recursive', 'needed for a directory that holds files')
    .option('--permanent', 'delete for good, with every earlier version')
    .option('-y, --yes', 'do not ask before deleting the whole folder')
    .option('--plain', 'also delete files that are not encrypted')
    .action(rm);
}
