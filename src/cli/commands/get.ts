import { statSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { dirname, sep } from 'node:path';
import type { Command } from 'commander';
import type { RemoteFile } from '../../client/index.ts';
import { leafOf } from '../../client/tree/paths.ts';
import { isFileAt } from '../../client/tree/tree.ts';
import { folderOf } from '../connect.ts';
import { noSuchFolder } from '../failure.ts';
import { placeWithin } from '../local/safe-write.ts';
import { remotePath } from '../remote/paths.ts';
import { readSubtree } from '../remote/tree.ts';
import { parseLocalPath } from '../terminal/arguments.ts';
import { getFile, getTree } from '../transfer/get.ts';
import { transferAll } from '../transfer/schedule.ts';
import { reportTransfer } from '../transfer/summary.ts';

/** A single file goes into `local` if that is a directory, and otherwise becomes it. */
async function placeOf(file: RemoteFile, local: string): Promise<string> {
  const into =
    local.endsWith('/') || local.endsWith(sep) || statSync(local, { throwIfNoEntry: false })?.isDirectory();
  await mkdir(into ? local : dirname(local), { recursive: true });
  return into ? placeWithin(local, leafOf(file.path)) : local;
}

async function get(typed: string, local: string, _flags: unknown, command: Command): Promise<void> {
  const top = remotePath(typed);
  const folder = await folderOf(command);
  const tree = await readSubtree(folder, top);
  // To a script, a mistyped label must not look like a folder that was fetched.
  if (Object.values(tree).flat().length === 0 && !(await folder.info())) throw noSuchFolder(folder.label);
  const result = isFileAt(tree, top)
    ? await transferAll(
        tree.files.filter((file) => file.path === top),
        async (file, onProgress) => getFile(folder, file, await placeOf(file, local), onProgress),
      )
    : await getTree(folder, tree, top, local);
  reportTransfer(command, 'downloaded', result);
}

export function addGetCommand(program: Command): void {
  program
    .command('get')
    .description('download, decrypt and verify a file or a tree, skipping what is unchanged')
    .argument('<remote>', 'a file or directory in the folder, or / for all of it')
    .argument('<local>', 'where it goes', parseLocalPath)
    .option('--plain', 'accept files that are not encrypted')
    .action(get);
}
