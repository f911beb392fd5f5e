import { statSync } from 'node:fs';
import { hostname } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { type Command, Option } from 'commander';
import { hasCode } from '../../client/errors.ts';
import { isOfAnotherPhrase } from '../../client/folder/listing.ts';
import { joinPaths } from '../../client/tree/paths.ts';
import { isDirectoryAt } from '../../client/tree/tree.ts';
import { folderOf } from '../connect.ts';
import { Failure } from '../failure.ts';
import { type LocalTree, walk } from '../local/walk.ts';
import { remotePath } from '../remote/paths.ts';
import { configDirectoryOf } from '../settings/settings.ts';
import { parseLocalPath } from '../terminal/arguments.ts';
import { putDirectories, putFiles } from '../transfer/put.ts';
import { reportTransfer } from '../transfer/summary.ts';

async function put(
  diskPath: string,
  typed: string | undefined,
  { plain }: { plain?: boolean },
  command: Command,
): Promise<void> {
  const stats = statSync(diskPath);
  if (!stats.isFile() && !stats.isDirectory()) {
    throw new Failure(`${diskPath} is neither a file nor a directory; save its content to a file first`);
  }
  const ownName = (): string => remotePath(basename(resolve(diskPath)));
  const destination = typed === undefined ? ownName() : remotePath(typed);
  const folder = await folderOf(command);
  const remote = await folder.listTree();
  // As after `init` without --restore on a second machine. No other machine could read what this one adds.
  if (!plain && isOfAnotherPhrase(remote)) {
    throw new Failure(
      `no file in folder "${folder.label}" opens with this recovery phrase; run \`hcfs-edge init --restore\` with the right one, or use another --folder`,
      'wrong_folder',
    );
  }

  function single(): LocalTree {
    const into = typed !== undefined && (typed.endsWith('/') || isDirectoryAt(remote, destination));
    const path = into ? joinPaths(destination, ownName()) : destination;
    return { files: [{ path, diskPath, size: stats.size }], emptyDirectories: [], skipped: [], failed: [] };
  }
  const local = stats.isDirectory() ? walk(diskPath, destination) : single();

  // A token that may add files need not be one that may register their folder.
  if (!(await folder.info())) {
    await folder.register(hostname()).catch((error: unknown) => {
      if (!hasCode(error, 'forbidden')) throw error;
    });
  }
  const checkpoints = join(configDirectoryOf(command), 'uploads');
  const result = await putFiles(folder, local.files, remote, { plain, checkpoints });
  await putDirectories(folder, local, remote);
  const failed = [...local.failed, ...result.failed];
  reportTransfer(command, 'uploaded', { ...result, failed, skipped: local.skipped });
}

export function addPutCommand(program: Command): void {
  program
    .command('put')
    .description('encrypt and upload a file or a tree, skipping what is unchanged')
    .argument('<local>', 'a file or directory', parseLocalPath)
    .argument('[remote]', 'its path in the folder (default: its own name)')
    .option('--plain', 'store without encryption')
    .addOption(new Option('--hide-names', 'send only the sealed paths').conflicts('plain'))
    .action(put);
}
