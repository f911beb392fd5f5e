import type { Command } from 'commander';
import { recordMove } from '../../client/index.ts';
import { joinPaths, leafOf } from '../../client/tree/paths.ts';
import { isDirectoryAt, isEmpty, isFileAt } from '../../client/tree/tree.ts';
import { folderOf } from '../connect.ts';
import { recording } from '../past/recording.ts';
import { assertFolderExists } from '../remote/folders.ts';
import { checkedMove, sendBatches } from '../remote/move.ts';
import { remotePath } from '../remote/paths.ts';
import { countedFiles } from '../terminal/format.ts';
import { report, warn } from '../terminal/output.ts';

async function mv(typedFrom: string, typedTo: string, _flags: unknown, command: Command): Promise<void> {
  const [from, destination] = [remotePath(typedFrom), remotePath(typedTo)];
  const folder = await folderOf(command);
  const inside = joinPaths(destination, leafOf(from));
  let tree = await folder.listTree([from, inside]);
  if (isEmpty(tree)) await assertFolderExists(command);
  // A directory merges with one that exists. If it went into it, a resumed move would land a level too deep.
  const into = typedTo.endsWith('/') || (isFileAt(tree, from) && isDirectoryAt(tree, destination));
  const to = into ? inside : destination;
  if (!into && isDirectoryAt(tree, to)) tree = await folder.listTree([from, to]);

  const { batches, oldRecords, newRecords } = checkedMove(folder, tree, from, to);
  if (batches.length > 1) {
    warn(
      `This is too much for one atomic batch, so it goes in ${batches.length}. If it stops, run it again to finish.`,
    );
  }
  const moved = await recording(command, folder, { words: ['mv', from, to || '/'] }, async (note) => {
    const count = await sendBatches(folder, batches, note);
    await folder.addDirectories(newRecords);
    await folder.removeDirectories(oldRecords);
    // An empty directory that was there already is not the move's to take back.
    const before = new Set(tree.records);
    await note(
      recordMove([], [], { added: newRecords.filter((path) => !before.has(path)), removed: oldRecords }),
    );
    return count;
  });
  report(command, { from, to, moved, batches: batches.length }, [
    `${countedFiles(moved, oldRecords.length)} moved to ${to || '/'}`,
  ]);
}

export function addMvCommand(program: Command): void {
  program
    .command('mv')
    .description('move a file or a directory, all or nothing, sending no content')
    .argument('<old>', 'a file or directory in the folder')
    .argument('<new>', 'its new path; with a trailing slash, the directory to move it into')
    .option('--plain', 'also move files that are not encrypted')
    .option('--hide-names', 'send only the sealed paths')
    .action(mv);
}
