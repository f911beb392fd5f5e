import type { Command } from 'commander';
import type {
  Folder,
  RestoreOptions,
  RestorePlan,
  RestoreProblem,
  RestoreResult,
  RestoreStep,
} from '../../client/index.ts';
import { labelOf } from '../settings/settings.ts';
import { counted, countedFiles } from '../terminal/format.ts';
import { print, report, wantsJson } from '../terminal/output.ts';
import { failOn, listProblems } from '../terminal/problems.ts';

// What `restore` and `undo` share: both show a plan, and carry it out.

const WORDS: Record<RestoreStep['action'], string> = {
  undelete: 'bring back',
  revert: 'revert',
  rename: 'rename',
  rename_and_revert: 'rename and revert',
  delete: 'move to the trash',
};
const WIDEST = Math.max(...Object.values(WORDS).map((words) => words.length));

const lineOf = ({ action, from, path }: RestoreStep): string =>
  `${WORDS[action].padEnd(WIDEST)}  ${from && from.path !== path ? `${from.path} -> ` : ''}${path}`;

/** Such as "3 to bring back, 1 to revert". */
export function summaryOf({ steps }: RestorePlan): string {
  const groups = Map.groupBy(steps, (step) => WORDS[step.action]);
  return [...groups].map(([words, group]) => `${group.length} to ${words}`).join(', ');
}

const extentOf = ({ steps, directories }: RestorePlan): string =>
  countedFiles(steps.length, Math.max(directories.add.length, directories.remove.length));

export const purgedRemark = (purged: number): string =>
  `${counted(purged, 'file')} that may have been here ${purged === 1 ? 'has' : 'have'} been purged since`;

export function showPlan(command: Command, { steps, problems, purged }: RestorePlan): void {
  if (wantsJson(command)) return;
  print([...steps.map(lineOf), ...listProblems('cannot restore', problems)]);
  if (purged > 0) print([purgedRemark(purged)]);
}

function reportPlan(
  command: Command,
  { steps, purged }: RestorePlan,
  outcome: { restored: number; problems: RestoreProblem[] },
  lines: string[],
): void {
  const plan = steps.map(({ action, from, to }) => ({
    action,
    from: from?.path ?? null,
    to: to?.path ?? null,
  }));
  report(command, { folder: labelOf(command), plan, purged, ...outcome }, lines);
}

/** Ends the command where a plan has problems, before anything is changed. */
export function refuseProblems(command: Command, plan: RestorePlan, advice: string): void {
  const { problems } = plan;
  if (problems.length === 0) return;
  reportPlan(command, plan, { restored: 0, problems }, []);
  const among = problems.length > 1 ? ` ${problems.length} files, among them` : '';
  failOn(
    problems.map(({ path, message }) => ({ path, message: `${message}; ${advice}` })),
    `nothing was changed, because of${among}`,
  );
}

export function reportDryRun(command: Command, plan: RestorePlan): void {
  reportPlan(command, plan, { restored: 0, problems: plan.problems }, [
    `${extentOf(plan)} would be restored in folder "${labelOf(command)}"`,
  ]);
}

/** Carries a plan out and reports it. It fails, naming the files, if the server refuses a batch. */
export async function applyPlan(
  command: Command,
  folder: Folder,
  plan: RestorePlan,
  options: RestoreOptions,
): Promise<RestoreResult> {
  const result = await folder.past.restore(plan, options);
  const [restored, refused] = [result.done.length, result.problems];
  const lines =
    refused.length > 0
      ? listProblems('cannot restore', refused)
      : [`${extentOf(plan)} restored in folder "${folder.label}"`];
  reportPlan(command, plan, { restored, problems: [...plan.problems, ...refused] }, lines);
  const outcome = restored === 0 ? 'nothing was changed' : `${counted(restored, 'file')} were restored`;
  const isStale = refused.some(({ reason }) => reason === 'changed' || reason === 'target_exists');
  failOn(
    refused,
    `${isStale ? 'the folder is no longer what the plan was made for' : 'the server refused the plan'}, and ${outcome}; it stopped at`,
  );
  return result;
}
