import { relative, resolve, sep } from 'node:path';
import type { Command } from 'commander';
import type { PassOptions } from '../../sync/context.ts';
import type { SyncDirectory } from '../../sync/directory.ts';
import { describeFailure, Failure } from '../base/failure.ts';
import { connectionOf } from '../remote/connect.ts';
import { unlockWhile } from '../settings/key.ts';
import { configDirectoryOf, givenLabel, labelOf } from '../settings/settings.ts';
import { openSyncContext } from '../synced/context.ts';
import { parseLocalPath } from '../terminal/arguments.ts';
import { withMeters as withProgress } from '../terminal/meter.ts';
import { warn } from '../terminal/output.ts';
import { reportPass, watchPrinter } from '../transfer/sync-report.ts';

interface SyncFlags extends PassOptions {
  watch?: boolean;
  hideNames?: boolean;
  recreateDirectory?: boolean;
}

/** Reads a path both as relative to the synced directory (as reports show it) and to the working directory. */
const readingsOf = (given: string, directory: string): string[] =>
  [resolve(directory, given), resolve(given)].map((path) =>
    relative(directory, path).replaceAll(sep, '/').normalize('NFC'),
  );

async function sync(path: string, flags: SyncFlags, command: Command): Promise<void> {
  if (flags.watch && flags.dryRun) throw new Failure('--watch and --dry-run do not go together');
  const connection = await connectionOf(command);
  const place = { configDirectory: configDirectoryOf(command), account: connection.account, path };
  const named = givenLabel(command);
  // The sync engine is imported here, so that other commands start without loading it.
  const [phrase, { engine, bound, settings, firstLook }] = await unlockWhile(command, async () => {
    const engine = await import('../../sync/index.ts');
    const { root, disk } = await engine.openDirectory(path, true);
    const bound = await engine.loadSettings(disk);
    const wishes = { ...flags, label: named, defaultLabel: labelOf(command) };
    if (!bound) await engine.assertNotNested(root, labelOf(command));
    const remembered = bound ?? (await engine.recallDirectory(place, disk, wishes));
    const label = named ?? remembered?.label ?? labelOf(command);
    await engine.assertNotNested(root, label);
    const settings = { label, hideNames: flags.hideNames ?? remembered?.hideNames ?? false };
    return {
      engine,
      bound,
      settings,
      firstLook: flags.watch ? undefined : await engine.unchangedSinceLastSync(disk),
    };
  });
  const { runPass, watch, PACE: pace } = engine;
  const stop = new AbortController();
  const open = (): Promise<SyncDirectory> => engine.openDirectory(path, flags.dryRun ?? false);
  const patience = { signal: stop.signal, onTrouble: warn, pace };
  const directory = await (flags.watch ? engine.outlastFullDisk(patience, open) : open());
  process.once('exit', directory.release);

  // The record only guards against later mistakes, so failing to write it is not an error.
  const record = (): Promise<void> => engine.recordDirectory(place, settings);
  if (bound?.label === settings.label && !flags.dryRun) await record().catch(() => {});

  const folderOptions = { ...connection, ...settings, phrase, signal: stop.signal };
  const context = {
    ...(await openSyncContext(directory.disk, folderOptions)),
    signal: stop.signal,
    onBound: () =>
      record().catch((error) =>
        warn(`This machine cannot note that it syncs ${path}: ${describeFailure(error)}`),
      ),
  };
  const options = {
    ...flags,
    acceptMount: flags.acceptMount?.flatMap((given) => readingsOf(given, resolve(path))),
  };

  if (flags.watch) {
    for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => stop.abort());
    await watch({
      directory,
      context,
      serverWith: context.server.withSignal,
      firstPass: options,
      onPass: watchPrinter(command),
      onTrouble: warn,
    });
  } else {
    const { report } = await runPass({ ...context, withProgress }, options, Promise.resolve(firstLook));
    reportPass(command, report);
  }
}

export function addSyncCommand(program: Command): void {
  program
    .command('sync')
    .description('keep a directory and a folder alike, both ways')
    .argument('<directory>', 'the local directory; it remembers --folder and --hide-names', parseLocalPath)
    .option('--watch', 'keep running, and sync whenever either side changes')
    .option('--dry-run', 'show what would be done, and change nothing')
    .option('--hide-names', 'tell the server no names of the files that this machine adds or moves')
    .option('--no-hide-names', 'tell the server the names again')
    .option('--allow-mass-delete', 'go on even if most of the files would be deleted or emptied')
    .option('--recreate-folder', 'if the folder is gone from the server, upload everything again')
    .option('--recreate-directory', 'if the directory is gone from this machine, download everything again')
    .option(
      '--accept-mount <path>',
      'the drive at this path has gone or changed for good: merge what is there now',
      (given: string, earlier: string[] = []) => [...earlier, given],
    )
    .action(sync);
}
