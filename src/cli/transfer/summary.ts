import type { Command } from 'commander';
import type { Problem } from '../../client/index.ts';
import { counted, formatBytes } from '../terminal/format.ts';
import { report, wantsJson, warn } from '../terminal/output.ts';
import { failOn, listFailures, listProblems } from '../terminal/problems.ts';
import type { Tally } from './tally.ts';

export interface Summary extends Tally {
  skipped?: Problem[];
  ignored?: string[];
  dryRun?: boolean;
  /** The label of the folder that was changed. */
  folder?: string;
}

const listed = (label: string, paths: string[]): string[] =>
  paths.toSorted().map((path) => `${label} ${path}`);

/** Prints what `put` or `get` did, and fails if it did not do all of it. */
export function reportTransfer(command: Command, verb: 'uploaded' | 'downloaded', summary: Summary): void {
  const { added, replaced, unchanged, bytes, failed } = summary;
  const { skipped = [], warnings = [], ignored, dryRun, folder } = summary;
  const transferred = added.length + replaced.length;
  const counts = {
    [verb]: transferred,
    new: added.length,
    replaced: replaced.length,
    unchanged: unchanged.length,
  };
  const plan = dryRun ? { new: added.toSorted(), replaced: replaced.toSorted() } : undefined;
  const kinds = replaced.length > 0 ? `: ${added.length} new, ${replaced.length} replaced` : '';
  const place = folder === undefined ? '' : `, in folder "${folder}"`;
  if (!wantsJson(command)) for (const line of listProblems('warning:', warnings)) warn(line);
  report(command, { ...counts, bytes, skipped, ignored, warnings, failed, plan, folder }, [
    ...(dryRun ? [...listed('would add', added), ...listed('would replace', replaced)] : []),
    ...listed('ignored', ignored ?? []),
    ...listProblems('skipped', skipped),
    ...listFailures(failed),
    `${counted(transferred, 'file')} ${dryRun ? 'would be ' : ''}${verb} (${formatBytes(bytes)})${kinds}, ${unchanged.length} unchanged${place}`,
  ]);
  failOn(failed);
}
