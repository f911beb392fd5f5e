import { statSync } from 'node:fs';
import { basename, dirname, sep } from 'node:path';
import type { Command } from 'commander';
import type { Folder, RemoteFile } from '../../client/index.ts';
import { leafOf } from '../../client/tree/paths.ts';
import { isEmpty } from '../../client/tree/tree.ts';
import { writable } from '../../disk/target.ts';
import { folderOf } from '../connect.ts';
import { Failure } from '../failure.ts';
import { assertFolderExists, blamingFolder } from '../remote/folders.ts';
import { remotePath } from '../remote/paths.ts';
import { readSubtree } from '../remote/tree.ts';
import { parseLocalPath } from '../terminal/arguments.ts';
import { getFiles, getTree, writerInto, writeToOutput } from '../transfer/get.ts';
import { STANDARD_STREAM } from '../transfer/put-arguments.ts';
import { reportTransfer } from '../transfer/summary.ts';
import type { Tally } from '../transfer/tally.ts';

/** A single file goes into `local` if that is a directory, and otherwise becomes it. */
function getFile(folder: Folder, file: RemoteFile, local: string): Promise<Tally> {
  const into =
    local.endsWith('/') || local.endsWith(sep) || statSync(local, { throwIfNoEntry: false })?.isDirectory();
  const writer = writerInto(into ? local : dirname(local));
  return getFiles(folder, [file], writer, () =>
    into ? writable(writer, leafOf(file.path)) : basename(local),
  );
}

async function get(typed: string, local: string, _flags: unknown, command: Command): Promise<void> {
  const top = remotePath(typed);
  const folder = await folderOf(command);
  const tree = await readSubtree(folder, top).catch(blamingFolder(command));
  // To a script, a mistyped label must not look like a folder that was fetched.
  if (isEmpty(tree)) await assertFolderExists(command, { evenDefault: true });
  const file = tree.files.find(({ path }) => path === top);
  if (local === STANDARD_STREAM || local === '/dev/stdout') {
    if (file) return writeToOutput(folder.download(file));
    throw new Failure(`${typed} is a directory, and only a file can go to standard output`, 'usage');
  }
  reportTransfer(
    command,
    'downloaded',
    await (file ? getFile(folder, file, local) : getTree(folder, tree, top, local)),
  );
}

export function addGetCommand(program: Command): void {
  program
    .command('get')
    .description('download, decrypt and verify a file or a tree, skipping what is unchanged')
    .argument('<remote>', 'a file or directory in the folder, or / for all of it')
    .argument('<local>', 'where it goes, or - for standard output', parseLocalPath)
    .option('--plain', 'accept files that are not encrypted')
    .action(get);
}
