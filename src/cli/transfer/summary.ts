import type { Command } from 'commander';
import type { Problem } from '../../client/tree/tree.ts';
import { failOn, listFailures, listProblems } from '../problems.ts';
import { counted, formatBytes } from '../terminal/format.ts';
import { report } from '../terminal/output.ts';
import type { Transferred } from './schedule.ts';

/** Prints what `put` or `get` did, and fails if it did not do all of it. */
export function reportTransfer(
  command: Command,
  verb: 'uploaded' | 'downloaded',
  { transferred, unchanged, bytes, failed, skipped = [] }: Transferred & { skipped?: Problem[] },
): void {
  report(command, { [verb]: transferred, unchanged, bytes, skipped, failed }, [
    ...listProblems('skipped', skipped),
    ...listFailures(failed),
    `${counted(transferred, 'file')} ${verb} (${formatBytes(bytes)}), ${unchanged} unchanged`,
  ]);
  failOn(failed);
}
