import type { Command } from 'commander';
import { isDirectoryAt, isEmpty, isFileAt, partOf } from '../../client/internal.ts';
import { joinPaths, leafOf } from '../../protocol/directories.ts';
import { Failure } from '../base/failure.ts';
import { applyMove, checkedMove } from '../past/move.ts';
import { beginRecording } from '../past/recording.ts';
import { folderOf } from '../remote/connect.ts';
import { assertFolderExists } from '../remote/folders.ts';
import { remotePath } from '../remote/paths.ts';
import { countedFiles } from '../terminal/format.ts';
import { report, warn } from '../terminal/output.ts';

async function mv(typed: string[], _flags: unknown, command: Command): Promise<void> {
  const sources = [...new Set(typed.slice(0, -1).map(remotePath))];
  const [first] = sources;
  if (first === undefined) throw new Failure('name what to move, and then where to (see --help)', 'usage');
  const typedTo = typed.at(-1) ?? '';
  const [destination, hasSlash, areSeveral] = [remotePath(typedTo), typedTo.endsWith('/'), typed.length > 2];
  const folder = await folderOf(command);
  const words = ['mv', ...sources, hasSlash || destination === '' ? `${destination}/` : destination];
  const recording = await beginRecording(command, folder, words);

  const inside = (from: string): string => joinPaths(destination, leafOf(from));
  let tree = await folder.listTree([...sources, ...sources.map(inside)]);
  if (isEmpty(tree)) await assertFolderExists(command);
  const isDirectory = isDirectoryAt(tree, destination);
  if (areSeveral && !hasSlash && !isDirectory) {
    throw new Failure(`${destination} is not a directory; to make it one, write ${destination}/`, 'usage');
  }
  // A directory merges with an existing one. If it moved inside it, a resumed move would end up a level too deep.
  const into = hasSlash || areSeveral || (isFileAt(tree, first) && isDirectory);
  if (!into && isDirectory) tree = await folder.listTree([first, destination]);
  const to = into && !areSeveral ? inside(first) : destination;
  const relocations = sources.map((from) => ({ from, to: into ? inside(from) : destination }));

  const left = relocations.filter(({ from }) => !recording.isResumed || !isEmpty(partOf(tree, from)));
  const plan = await checkedMove(folder, tree, left);
  const batches = plan.batches.map(recording.withoutDone).filter((batch) => batch.length > 0);
  if (batches.length > 1) {
    warn(
      `This is too much for one atomic batch, so it goes in ${batches.length}. If it stops, run it again to finish.`,
    );
  }
  const moved = await applyMove(folder, { ...plan, batches }, recording);
  const from = areSeveral ? null : first;
  report(command, { folder: folder.label, from, to, paths: relocations, moved, batches: batches.length }, [
    `${countedFiles(moved, plan.directories.remove.length)} moved to ${to || '/'} in folder "${folder.label}"`,
  ]);
}

export function addMvCommand(program: Command): void {
  program
    .command('mv')
    .description('move files and directories, all or nothing, sending no content')
    .usage('[options] <old> <new>\n       hcfs-edge mv [options] <old>... <directory>/')
    .argument('<paths...>', 'what to move; then its new path, or the directory to move it into')
    .option('--plain', 'also move files that are not encrypted')
    .option('--hide-names', 'do not show the server any name or path')
    .action(mv);
}
