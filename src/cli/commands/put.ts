import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { type Command, Option } from 'commander';
import type { Folder } from '../../client/index.ts';
import { folderOf } from '../connect.ts';
import { Failure } from '../failure.ts';
import { registerIfAllowed } from '../remote/folders.ts';
import { configDirectoryOf } from '../settings/settings.ts';
import { checkpointsIn } from '../transfer/checkpoints.ts';
import { directoriesToRecord, type PutOptions, putFiles, putStream } from '../transfer/put.ts';
import { placingOf, STANDARD_STREAM } from '../transfer/put-arguments.ts';
import { type Selection, sourcesOf } from '../transfer/sources.ts';
import { reportTransfer } from '../transfer/summary.ts';

interface PutFlags extends Selection, Pick<PutOptions, 'plain' | 'dryRun'> {
  to?: string;
}

async function prepare(folder: Folder, { plain, dryRun }: PutFlags): Promise<void> {
  const info = await folder.info();
  // As after `init` without --restore on a second machine. No other machine could read what this one adds.
  if (!plain && info?.file_count !== 0 && (await folder.isOfAnotherPhrase())) {
    throw new Failure(
      `no file in folder "${folder.label}" opens with this recovery phrase; move key.json aside and run \`hcfs-edge init --restore\` with the right one, or use another --folder`,
      'wrong_folder',
    );
  }
  if (!info && !dryRun) await registerIfAllowed(folder);
}

async function put(paths: string[], flags: PutFlags, command: Command): Promise<void> {
  const placing = placingOf(paths, flags.to);
  const folder = await folderOf(command);
  const remote = await folder.listTree(placing.paths);
  const placements = await placing.place(remote);
  const local = await sourcesOf(placements, flags);
  await prepare(folder, flags);
  const { dryRun } = flags;

  const stream = placements.find(({ kind }) => kind === 'stream');
  if (stream) {
    const input = stream.local === STANDARD_STREAM ? process.stdin : createReadStream(stream.local);
    return reportTransfer(command, 'uploaded', {
      ...(await putStream(folder, input, stream.path, remote, flags)),
      dryRun,
    });
  }
  const checkpoints = checkpointsIn(join(configDirectoryOf(command), 'uploads'), folder.hash);
  const tally = await putFiles(folder, local.files, remote, { ...flags, checkpoints });
  const directories = directoriesToRecord(folder, local, remote);
  if (!dryRun) await folder.addDirectories(directories);
  reportTransfer(command, 'uploaded', {
    ...local,
    ...tally,
    failed: [...local.failed, ...tally.failed],
    dryRun,
  });
}

export function addPutCommand(program: Command): void {
  program
    .command('put')
    .description('encrypt and upload files or trees, skipping what is unchanged')
    .usage('[options] <local> [remote]\n       hcfs-edge put [options] <local>... --to <directory>')
    .argument(
      '<paths...>',
      'a file, a directory or - for standard input; and its path in the folder (default: its own name)',
    )
    .option('--to <directory>', 'put every argument into this directory of the folder')
    .option(
      '--exclude <pattern>',
      'leave out what a line of .hcfsignore would; may be repeated',
      (line, lines: string[] = []) => [...lines, line],
    )
    .option('--no-ignore', 'also upload what .hcfsignore and the default rules leave out')
    .option('--dry-run', 'show what would be uploaded, and change nothing')
    .option('--plain', 'store without encryption')
    .addOption(new Option('--hide-names', 'send only the sealed paths').conflicts('plain'))
    .action(put);
}
