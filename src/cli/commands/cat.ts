import type { Command } from 'commander';
import type { Folder, RemoteFile, When } from '../../client/index.ts';
import { Failure } from '../base/failure.ts';
import { readSnapshot } from '../past/snapshot.ts';
import { atOption } from '../past/when.ts';
import { folderOf } from '../remote/connect.ts';
import { explainMissingFolder } from '../remote/folders.ts';
import { remotePath } from '../remote/paths.ts';
import { problemOf, storedFile } from '../remote/tree.ts';
import { failOn } from '../terminal/problems.ts';
import { writeToOutput } from '../transfer/get.ts';

async function* contentOf(folder: Folder, files: readonly RemoteFile[]): AsyncGenerator<Uint8Array> {
  for (const file of files) yield* folder.download(file);
}

async function earlierFile(command: Command, folder: Folder, path: string, at: When): Promise<RemoteFile> {
  const { files, unreadable } = await readSnapshot(command, folder, path, at);
  // A revision selects a single file, which may have had another name at that time.
  const file = files.find((each) => 'revision' in at || each.path === path);
  if (file?.kept) return file;
  if (file)
    throw new Failure(`that version of ${path} is no longer kept; see \`hcfs-edge history\``, 'not_kept');
  failOn(unreadable.filter(({ claimedPath }) => claimedPath === path).map(problemOf));
  throw new Failure(`${path || '/'} was a directory then; see \`hcfs-edge ls --at\``, 'usage');
}

async function cat(typed: string[], { at }: { at?: When }, command: Command): Promise<void> {
  const paths = typed.map(remotePath);
  const folder = await folderOf(command);
  // All files are looked up first, so that nothing is printed if one name is mistyped.
  const files: RemoteFile[] = [];
  for (const path of paths) {
    files.push(
      await (at
        ? earlierFile(command, folder, path, at)
        : storedFile(folder, path).catch(explainMissingFolder(command))),
    );
  }
  await writeToOutput(contentOf(folder, files));
}

export function addCatCommand(program: Command): void {
  program
    .command('cat')
    .description('print files, decrypted and verified')
    .argument('<paths...>', 'files in the folder')
    .addOption(atOption('print them as they were'))
    .option('--plain', 'accept files that are not encrypted')
    .action(cat);
}
