import { createReadStream, fstatSync } from 'node:fs';
import { join } from 'node:path';
import { type Command, Option } from 'commander';
import { Failure } from '../base/failure.ts';
import { configDirectoryOf } from '../settings/settings.ts';
import { checkpointsIn } from '../transfer/checkpoints.ts';
import { emptiedFiles } from '../transfer/emptied.ts';
import { directoriesToRecord, type PutOptions, putFiles, putStream } from '../transfer/put.ts';
import { placingOf, STANDARD_STREAM } from '../transfer/put-arguments.ts';
import { putTargetOf } from '../transfer/put-folder.ts';
import { type Selection, sourcesOf } from '../transfer/sources.ts';
import { reportTransfer } from '../transfer/summary.ts';

interface PutFlags extends Selection, Pick<PutOptions, 'plain' | 'dryRun'> {
  to?: string;
}

/** Node's own stream is empty, without an error, if standard input is a block device or a directory. */
function standardInput(): AsyncIterable<Uint8Array> {
  const stats = fstatSync(0);
  if (stats.isDirectory()) {
    throw new Failure('standard input is a directory; to upload a directory, name it instead of -', 'usage');
  }
  return stats.isBlockDevice() ? createReadStream('', { fd: 0 }) : process.stdin;
}

async function put(paths: string[], flags: PutFlags, command: Command): Promise<void> {
  const placing = placingOf(paths, flags.to);
  const { folder, guarded, prepare } = await putTargetOf(command, flags);
  const remote = await folder.listTree(placing.paths);
  const placements = await placing.place(remote);
  const local = await sourcesOf(placements, flags);
  await prepare();
  const { dryRun } = flags;

  const stream = placements.find(({ kind }) => kind === 'stream');
  if (stream) {
    const input = stream.local === STANDARD_STREAM ? standardInput() : createReadStream(stream.local);
    const tally = await guarded(putStream(folder, input, stream.path, remote, flags));
    const warnings = await emptiedFiles(folder, remote, tally.bytes === 0 && !dryRun ? tally.replaced : []);
    return reportTransfer(command, 'uploaded', { ...tally, warnings, dryRun, folder: folder.label });
  }
  const checkpoints = checkpointsIn(join(configDirectoryOf(command), 'uploads'), folder.hash);
  const tally = await guarded(putFiles(folder, local.files, remote, { ...flags, checkpoints }));
  const directories = directoriesToRecord(folder, local, remote);
  if (!dryRun) await folder.addDirectories(directories);
  const empty = new Set(
    local.files.flatMap(({ path, file }) => (file.stat.size === 0 && !dryRun ? path : [])),
  );
  const emptied = tally.replaced.filter((path) => empty.has(path));
  reportTransfer(command, 'uploaded', {
    ...local,
    ...tally,
    warnings: [...local.warnings, ...(await emptiedFiles(folder, remote, emptied))],
    failed: [...local.failed, ...tally.failed],
    dryRun,
    folder: folder.label,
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
    .addOption(new Option('--hide-names', 'do not show the server any name or path').conflicts('plain'))
    .action(put);
}
