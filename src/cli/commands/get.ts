import { existsSync } from 'node:fs';
import { basename, dirname, sep } from 'node:path';
import type { Command } from 'commander';
import type { Folder, RemoteFile, RemoteTree, When } from '../../client/index.ts';
import { isEmpty } from '../../client/internal.ts';
import { writable } from '../../disk/target.ts';
import { leafOf } from '../../protocol/directories.ts';
import { Failure } from '../base/failure.ts';
import { purgedRemark } from '../past/plans.ts';
import { readSnapshot } from '../past/snapshot.ts';
import { atOption } from '../past/when.ts';
import { folderOf } from '../remote/connect.ts';
import { assertFolderExists, explainMissingFolder } from '../remote/folders.ts';
import { remotePath } from '../remote/paths.ts';
import { readSubtree } from '../remote/tree.ts';
import { parseLocalPath } from '../terminal/arguments.ts';
import {
  type Destination,
  getFiles,
  getTree,
  namesDirectory,
  writerInto,
  writeToOutput,
} from '../transfer/get.ts';
import { STANDARD_STREAM } from '../transfer/put-arguments.ts';
import { reportTransfer, type Summary } from '../transfer/summary.ts';
import type { Tally } from '../transfer/tally.ts';

/** `purged` counts the files that existed at the time of --at, but whose names have since been purged. */
type Source = RemoteTree & { purged?: number };

/** Downloads one file: into `local` if that is a directory, and otherwise to the path `local`. */
function getFile(folder: Folder, file: RemoteFile, { local, mayReplace }: Destination): Promise<Tally> {
  const into = namesDirectory(local);
  const writer = writerInto(into ? local : dirname(local));
  const localPathOf = (): string => (into ? writable(writer, leafOf(file.path)) : basename(local));
  return getFiles(folder, [file], writer, localPathOf, mayReplace);
}

/** The destination if LOCAL is left out: the working directory, under the remote name. */
function defaultLocal(top: string, at?: When): string {
  if (top === '') throw new Failure('the whole folder has no name; give LOCAL, such as . for here', 'usage');
  const local = `.${sep}${leafOf(top)}`;
  // Earlier versions would be mixed with the current files.
  if (at && existsSync(local))
    throw new Failure(
      `${local} exists; give LOCAL, to replace it or to put the earlier one beside it`,
      'usage',
    );
  return local;
}

async function treeAt(command: Command, folder: Folder, top: string, at: When): Promise<Source> {
  const { files, unreadable, purged } = await readSnapshot(command, folder, top, at);
  // A revision selects a single file, which may have had another name at that time.
  const named = 'revision' in at ? files.map((file) => ({ ...file, path: top })) : files;
  return { files: named, unreadable, records: [], purged };
}

async function get(
  typed: string,
  given: string | undefined,
  { at }: { at?: When },
  command: Command,
): Promise<void> {
  const top = remotePath(typed);
  const local = given ?? defaultLocal(top, at);
  const folder = await folderOf(command);
  const tree: Source = await (at
    ? treeAt(command, folder, top, at)
    : readSubtree(folder, top).catch(explainMissingFolder(command)));
  // To a script, a mistyped label must not look like a folder that was fetched.
  if (isEmpty(tree)) await assertFolderExists(command, { evenDefault: true });
  const file = tree.files.find(({ path }) => path === top);
  if (local === STANDARD_STREAM || local === '/dev/stdout') {
    if (file) return writeToOutput(folder.download(file));
    throw new Failure(`${typed} is a directory, and only a file can go to standard output`, 'usage');
  }
  const to: Destination = { local, mayReplace: given !== undefined };
  const summary: Summary = await (file ? getFile(folder, file, to) : getTree(folder, tree, top, to));
  // If the whole folder was removed meanwhile, that is the cause to report.
  if (summary.failed.length > 0) await assertFolderExists(command, { evenDefault: true });
  const purged = tree.purged ? [{ path: top || '/', message: purgedRemark(tree.purged) }] : [];
  reportTransfer(command, 'downloaded', { ...summary, skipped: [...(summary.skipped ?? []), ...purged] });
}

export function addGetCommand(program: Command): void {
  program
    .command('get')
    .description('download, decrypt and verify a file or a tree, skipping what is unchanged')
    .argument('<remote>', 'a file or directory in the folder, or / for all of it')
    .argument('[local]', 'where it goes, or - for standard output (default: its name, here)', parseLocalPath)
    .addOption(atOption('get it as it was'))
    .option('--plain', 'accept files that are not encrypted')
    .action(get);
}
