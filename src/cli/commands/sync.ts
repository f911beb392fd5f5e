import { createHash } from 'node:crypto';
import { hostname } from 'node:os';
import type { Command } from 'commander';
import { openFolder } from '../../client/index.ts';
import type { PassOptions } from '../../sync/context.ts';
import type { Report } from '../../sync/report.ts';
import { connectionOf, unlockPhrase } from '../connect.ts';
import { Failure } from '../failure.ts';
import { flagsOf, labelOf } from '../settings/settings.ts';
import { counted, formatBytes } from '../terminal/format.ts';
import { report, wantsJson, warn } from '../terminal/output.ts';

interface SyncFlags extends PassOptions {
  watch?: boolean;
  hideNames?: boolean;
}

function stepLines(pass: Report): string[] {
  const lines = (verb: string, paths: string[], ending = ''): string[] =>
    paths.map((path) => `${verb.padEnd(16)} ${path}${ending}`);
  const arrows = (moves: Report['movedLocally']): string[] => moves.map(({ from, to }) => `${from} -> ${to}`);
  const conflicts = pass.conflicts.map(({ path, copy }) => `${path}: the other version is ${copy}`);
  return [
    lines('delete on server', pass.deletedRemotely),
    lines('delete here', pass.deletedLocally),
    lines('move on server', arrows(pass.movedRemotely)),
    lines('move here', arrows(pass.movedLocally)),
    lines('delete on server', pass.directories.forgotten, '/'),
    lines('delete here', pass.directories.removed, '/'),
    lines('make on server', pass.directories.recorded, '/'),
    lines('make here', pass.directories.made, '/'),
    lines('download', pass.downloaded),
    lines('upload', pass.uploaded),
    lines('conflict', conflicts),
  ].flat();
}

function summary({ dryRun, failed, counts }: Report, steps: number): string {
  if (dryRun) return `Dry run: ${counted(steps, 'change')} to make.`;
  const work = `${counted(steps, 'change')}, ${formatBytes(counts.bytesUp)} up, ${formatBytes(counts.bytesDown)} down`;
  return failed.length > 0 ? `${counted(failed.length, 'path')} not in sync: ${work}.` : `In sync: ${work}.`;
}

/** Prints each pass. While watching, it keeps quiet about idle ones, and says nothing twice in a row. */
function passPrinter(command: Command): (pass: Report) => void {
  let said: Set<string> | undefined;
  return (pass) => {
    const steps = stepLines(pass);
    const remarks = [
      ...(pass.relisted
        ? ["The server's history has a gap, so both sides were merged without deleting."]
        : []),
      ...pass.skipped.map(({ path, reason }) => `skipped ${path}: ${reason}`),
      ...pass.failed.map(({ path, reason }) => `failed ${path}: ${reason}`),
      ...(pass.wouldStop ? [pass.wouldStop] : []),
    ];
    const news = remarks.filter((remark) => !said?.has(remark));
    if (!wantsJson(command)) for (const remark of news) warn(remark);
    if (!said || steps.length + news.length > 0)
      report(command, pass, [...steps, summary(pass, steps.length)]);
    said = new Set(remarks);
  };
}

async function sync(path: string, flags: SyncFlags, command: Command): Promise<void> {
  if (flags.watch && flags.dryRun) throw new Failure('--watch and --dry-run do not go together');
  const connection = await connectionOf(command);
  // No other command pays for loading the engine, and this one loads it while the key file is opened.
  const [phrase, { openDirectory, runPass, loadSettings, watch }] = await Promise.all([
    unlockPhrase(command),
    import('../../sync/index.ts'),
  ]);
  const directory = await openDirectory(path, flags.dryRun ?? false);
  process.once('exit', directory.release);

  const remembered = await loadSettings(directory.disk);
  const stop = new AbortController();
  let requests = 0;
  const server = await openFolder({
    ...connection,
    phrase,
    label: remembered && flagsOf(command).folder === undefined ? remembered.label : labelOf(command),
    hideNames: flags.hideNames ?? remembered?.hideNames,
    signal: stop.signal,
    fetch: (url, init) => {
      requests++;
      return fetch(url, init);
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

  const onPass = passPrinter(command);
  if (flags.watch) {
    for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => stop.abort());
    await watch({
      directory,
      context,
      serverWith: server.withSignal,
      firstPass: flags,
      onPass,
      onTrouble: warn,
    });
  } else {
    const pass = (await runPass(context, flags)).report;
    onPass(pass);
    if (pass.failed.length > 0) process.exitCode = 1;
  }
}

export function addSyncCommand(program: Command): void {
  program
    .command('sync')
    .description('keep a directory and a folder alike, both ways')
    .argument('<directory>', 'it remembers --folder and --hide-names')
    .option('--watch', 'keep running, and sync whenever either side changes')
    .option('--dry-run', 'show what would be done, and change nothing')
    .option('--hide-names', 'tell the server no names of the files that this machine adds or moves')
    .option('--no-hide-names', 'go back to telling it')
    .option('--allow-mass-delete', 'go on even if most of the files would be deleted')
    .option('--recreate-folder', 'if the folder is gone from the server, upload everything again')
    .action(sync);
}
