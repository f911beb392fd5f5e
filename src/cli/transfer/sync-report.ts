import type { Command } from 'commander';
import type { Problem } from '../../client/index.ts';
import { IN_USE } from '../../disk/sqlite.ts';
import type { Notice } from '../../disk/tree.ts';
import type { Report } from '../../sync/report.ts';
import { counted, formatBytes } from '../terminal/format.ts';
import { report, wantsJson, warn } from '../terminal/output.ts';
import { failOn, listFailures, listProblems } from '../terminal/problems.ts';

export function stepLines(pass: Report): string[] {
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
    lines('time, mode here', pass.attributesSetLocally),
    lines('time, mode there', pass.attributesSetRemotely),
    lines('conflict', conflicts),
  ].flat();
}

const heading = ({ firstPass, folder }: Report): string[] =>
  firstPass ? [`First pass of this directory with the folder "${folder}".`] : [];

/** For a last line that would otherwise say that all is in sync. */
export function exceptInUse({ skipped }: Report): string {
  const count = skipped.filter(({ reason }) => reason === IN_USE).length;
  return count > 0 ? `, except for ${counted(count, 'database')} in use` : '';
}

function summary(pass: Report, steps: number): string {
  const { dryRun, failed, counts } = pass;
  if (dryRun) return `Dry run: ${counted(steps, 'change')} to make.`;
  const work = `${counted(steps, 'change')}, ${formatBytes(counts.bytesUp)} up, ${formatBytes(counts.bytesDown)} down`;
  if (failed.length > 0) return `${counted(failed.length, 'path')} not in sync: ${work}.`;
  return `In sync${exceptInUse(pass)}: ${work}.`;
}

const problemsOf = (notices: Notice[]): Problem[] =>
  notices.map(({ path, reason }) => ({ path, message: reason }));

export const remarksOn = (pass: Report): string[] => [
  ...(pass.relisted ? ["The server's history has a gap, so both sides were merged without deleting."] : []),
  ...pass.warnings.map(({ path, reason }) => `warning: ${path}: ${reason}`),
  ...listProblems('skipped', problemsOf(pass.skipped)),
  ...(pass.wouldStop ? [pass.wouldStop] : []),
];

/** Prints a single pass, and fails if a path did. */
export function reportPass(command: Command, pass: Report): void {
  const [steps, failed] = [stepLines(pass), problemsOf(pass.failed)];
  if (!wantsJson(command)) for (const remark of remarksOn(pass)) warn(remark);
  report(command, pass, [...heading(pass), ...steps, ...listFailures(failed), summary(pass, steps.length)]);
  failOn(failed);
}

/** Prints the passes of a watch. It keeps quiet about idle ones, and says nothing twice in a row. */
export function watchPrinter(command: Command): (pass: Report) => void {
  let said: Set<string> | undefined;
  return (pass) => {
    const steps = stepLines(pass);
    const remarks = [...remarksOn(pass), ...listProblems('failed', problemsOf(pass.failed))];
    const news = remarks.filter((remark) => !said?.has(remark));
    if (!wantsJson(command)) for (const remark of news) warn(remark);
    if (!said || steps.length + news.length > 0)
      report(command, pass, [...heading(pass), ...steps, summary(pass, steps.length)]);
    said = new Set(remarks);
  };
}
