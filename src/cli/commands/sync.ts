import { createHash } from 'node:crypto';
import { hostname } from 'node:os';
import type { Command } from 'commander';
import { openFolder } from '../../client/index.ts';
import type { PassOptions } from '../../sync/context.ts';
import type { Settings } from '../../sync/settings.ts';
import { connectionOf, unlockWhile } from '../connect.ts';
import { Failure } from '../failure.ts';
import { flagsOf, labelOf } from '../settings/settings.ts';
import { parseLocalPath } from '../terminal/arguments.ts';
import { warn } from '../terminal/output.ts';
import { withProgress } from '../terminal/progress.ts';
import { reportPass, watchPrinter } from '../transfer/sync-report.ts';

interface SyncFlags extends PassOptions {
  watch?: boolean;
  hideNames?: boolean;
}

async function sync(path: string, flags: SyncFlags, command: Command): Promise<void> {
  if (flags.watch && flags.dryRun) throw new Failure('--watch and --dry-run do not go together');
  const connection = await connectionOf(command);
  const labelWith = (remembered: Settings | undefined): string =>
    remembered && flagsOf(command).folder === undefined ? remembered.label : labelOf(command);
  // No other command pays for loading the engine.
  const [phrase, { engine, firstLook }] = await unlockWhile(command, async () => {
    const engine = await import('../../sync/index.ts');
    const { root, disk } = await engine.openDirectory(path, true);
    await engine.assertNotNested(root, labelWith(await engine.loadSettings(disk)));
    return { engine, firstLook: flags.watch ? undefined : await engine.unchangedSinceCalm(disk) };
  });
  const { openDirectory, loadSettings, runPass, watch } = engine;
  const directory = await openDirectory(path, flags.dryRun ?? false);
  process.once('exit', directory.release);

  const remembered = await loadSettings(directory.disk);
  const stop = new AbortController();
  let requests = 0;
  const server = await openFolder({
    ...connection,
    phrase,
    label: labelWith(remembered),
    hideNames: flags.hideNames ?? remembered?.hideNames,
    signal: stop.signal,
    fetch: (url, init) => {
      requests++;
      return (connection.fetch ?? fetch)(url, init);
    },
  });
  const context = {
    server,
    disk: directory.disk,
    fingerprint: createHash('sha256').update(`sync\n${connection.account}\n${phrase}`).digest('hex'),
    device: hostname(),
    requestsSent: () => requests,
    signal: stop.signal,
  };

  if (flags.watch) {
    for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => stop.abort());
    await watch({
      directory,
      context,
      serverWith: server.withSignal,
      firstPass: flags,
      onPass: watchPrinter(command),
      onTrouble: warn,
    });
  } else {
    const { report } = await runPass({ ...context, withProgress }, flags, Promise.resolve(firstLook));
    reportPass(command, report);
  }
}

export function addSyncCommand(program: Command): void {
  program
    .command('sync')
    .description('keep a directory and a folder alike, both ways')
    .argument('<directory>', 'it remembers --folder and --hide-names', parseLocalPath)
    .option('--watch', 'keep running, and sync whenever either side changes')
    .option('--dry-run', 'show what would be done, and change nothing')
    .option('--hide-names', 'tell the server no names of the files that this machine adds or moves')
    .option('--no-hide-names', 'go back to telling it')
    .option('--allow-mass-delete', 'go on even if most of the files would be deleted')
    .option('--recreate-folder', 'if the folder is gone from the server, upload everything again')
    .action(sync);
}
