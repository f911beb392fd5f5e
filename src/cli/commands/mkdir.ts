import type { Command } from 'commander';
import { isDirectoryAt, isFileAt } from '../../client/internal.ts';
import { ancestorsOf } from '../../protocol/directories.ts';
import { Failure } from '../base/failure.ts';
import { folderOf } from '../remote/connect.ts';
import { assertFolderExists, registerIfAllowed } from '../remote/folders.ts';
import { remotePath } from '../remote/paths.ts';
import { flagsOf } from '../settings/settings.ts';
import { report } from '../terminal/output.ts';

async function mkdir(typed: string[], _flags: unknown, command: Command): Promise<void> {
  const paths = [...new Set(typed.map(remotePath))];
  const folder = await folderOf(command);
  if (flagsOf(command).folder !== undefined) await assertFolderExists(command);
  const tree = await folder.listTree(paths);
  const isFile = (path: string): boolean =>
    isFileAt(tree, path) || tree.unreadable.some(({ claimedPath }) => claimedPath === path);
  for (const path of paths) {
    const file = [...ancestorsOf(path), path].find(isFile);
    if (file)
      throw new Failure(`cannot make ${path}, because ${file} is a file; nothing was made`, 'conflict');
  }
  const existing = paths.filter((path) => isDirectoryAt(tree, path));
  const made = paths.filter((path) => !existing.includes(path));
  if (made.length > 0 && !(await folder.info())) await registerIfAllowed(folder);
  await folder.addDirectories(made);
  report(command, { folder: folder.label, made, existing }, [
    ...made.map((path) => `made ${path}/ in folder "${folder.label}"`),
    ...existing.map((path) => `${path}/ exists already in folder "${folder.label}"`),
  ]);
}

export function addMkdirCommand(program: Command): void {
  program
    .command('mkdir')
    .description('make empty directories, whose names the server sees')
    .argument('<paths...>', 'directories in the folder')
    .option('-p, --parents', 'changes nothing: the directories above are always made')
    .action(mkdir);
}
