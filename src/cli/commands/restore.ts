import type { Command } from 'commander';
import type { Folder, RestorePlan, When } from '../../client/index.ts';
import { BATCH_LIMITS } from '../../protocol/limits.ts';
import { codeOf } from '../base/failure.ts';
import { applyPlan, refuseProblems, reportDryRun, showPlan, summaryOf } from '../past/plans.ts';
import { beginRecording } from '../past/recording.ts';
import { readSnapshot } from '../past/snapshot.ts';
import { atOption, formatWhen } from '../past/when.ts';
import { folderOf } from '../remote/connect.ts';
import { explainMissingFolder } from '../remote/folders.ts';
import { remotePath } from '../remote/paths.ts';
import { warn } from '../terminal/output.ts';
import { requireConsent } from '../terminal/prompts.ts';

interface RestoreFlags {
  at?: When;
  dryRun?: boolean;
  partial?: boolean;
  yes?: boolean;
}

const NOTHING_LEFT: RestorePlan = {
  steps: [],
  problems: [],
  purged: 0,
  directories: { add: [], remove: [] },
};

async function planOf(command: Command, folder: Folder, top: string, at?: When): Promise<RestorePlan> {
  const planning = at ? folder.past.planRewind(at, top) : folder.past.planUndelete(top);
  const plan = await planning.catch(explainMissingFolder(command));
  // An empty plan may mean a mistyped path. Reading the snapshot reports that.
  if (at && plan.steps.length + plan.problems.length === 0) await readSnapshot(command, folder, top, at);
  return plan;
}

async function restore(typed: string, flags: RestoreFlags, command: Command): Promise<void> {
  const { at, dryRun, partial, yes } = flags;
  const top = remotePath(typed);
  const folder = await folderOf(command);
  const moment = at ? ['--at', formatWhen(at)] : [];
  const recording = await beginRecording(command, folder, ['restore', top || '/', ...moment]);
  const plan = await planOf(command, folder, top, at).catch((error: unknown) => {
    if (recording.isResumed && codeOf(error) === 'not_found') return NOTHING_LEFT;
    throw error;
  });
  showPlan(command, plan);
  if (plan.keepsChangesOfThatSecond && at && 'second' in at) {
    const before = formatWhen(new Date(at.second * 1000 - 1));
    warn(
      `warning: files changed during that second, and those changes stay. To take them back too, use --at ${before}`,
    );
  }
  const isTaken = plan.problems.some(({ reason }) => reason === 'target_exists');
  const advice = [
    ...(isTaken ? ['move what is in the way with `hcfs-edge mv`'] : []),
    ...(plan.steps.length > 0 ? ['pass --partial to restore the rest'] : []),
  ];
  if (!partial || plan.steps.length === 0) {
    refuseProblems(command, plan, advice.join(', or ') || 'see `hcfs-edge history`');
  }
  if (dryRun) return reportDryRun(command, plan);
  if (at && plan.steps.length > 0 && !yes) {
    const deed = `make ${top || '/'} what it was at ${formatWhen(at)} (${summaryOf(plan)})`;
    await requireConsent(deed, 'nothing was changed');
  }

  if (plan.steps.length > BATCH_LIMITS.restore.entries) {
    warn(
      `This is too much for one atomic batch. If it stops, run it again${at ? ` with ${moment.join(' ')}` : ''}.`,
    );
  }
  await recording.run(plan, (onProgress) => applyPlan(command, folder, plan, { partial, onProgress }));
}

export function addRestoreCommand(program: Command): void {
  program
    .command('restore')
    .description('bring deleted files back; with --at, make a file or directory what it was')
    .argument('<path>', 'a file or directory in the folder, or / for all of it')
    .addOption(atOption('the moment to go back to'))
    .option('--dry-run', 'show the plan and change nothing')
    .option('-y, --yes', 'do not ask first')
    .option('--partial', 'restore what can be, though some files cannot')
    .option('--plain', 'also restore files that are not encrypted')
    .action(restore);
}
