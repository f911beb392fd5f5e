import type { Command } from 'commander';
import type { Folder, RemoteFile } from '../../client/index.ts';
import { folderOf } from '../connect.ts';
import { blamingFolder } from '../remote/folders.ts';
import { remotePath } from '../remote/paths.ts';
import { storedFile } from '../remote/tree.ts';
import { writeToOutput } from '../transfer/get.ts';

async function* contentOf(folder: Folder, files: readonly RemoteFile[]): AsyncGenerator<Uint8Array> {
  for (const file of files) yield* folder.download(file);
}

async function cat(typed: string[], _flags: unknown, command: Command): Promise<void> {
  const paths = typed.map(remotePath);
  const folder = await folderOf(command);
  // All are found first, so that a mistyped name prints nothing.
  const files: RemoteFile[] = [];
  for (const path of paths) files.push(await storedFile(folder, path).catch(blamingFolder(command)));
  await writeToOutput(contentOf(folder, files));
}

export function addCatCommand(program: Command): void {
  program
    .command('cat')
    .description('print files, decrypted and verified')
    .argument('<paths...>', 'files in the folder')
    .option('--plain', 'accept files that are not encrypted')
    .action(cat);
}
