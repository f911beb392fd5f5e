import type { Command } from 'commander';
import { Failure } from '../base/failure.ts';
import { type JournalEntry, journalOf } from '../past/journal.ts';
import { applyPlan, refuseProblems, reportDryRun, showPlan } from '../past/plans.ts';
import { isBlank, recordOfEntry } from '../past/recording.ts';
import { formatWhen } from '../past/when.ts';
import { folderOf } from '../remote/connect.ts';
import { flagsOf, labelOf } from '../settings/settings.ts';
import { print, wantsJson } from '../terminal/output.ts';
import { canAsk, requireConsent } from '../terminal/prompts.ts';

const describe = ({ command, label, startedMs }: JournalEntry): string =>
  `\`${command}\` of ${formatWhen(new Date(startedMs))} in folder "${label}"`;

const rewindAdvice = ({ startedMs }: JournalEntry): string =>
  `for what is kept from before it, run \`hcfs-edge restore PATH --at ${formatWhen(new Date(startedMs))}\``;

const refusal = (why: string): Failure => new Failure(`there is nothing to undo: ${why}`, 'not_found');

function checkUndoable(entry: JournalEntry | undefined): asserts entry is JournalEntry {
  if (!entry) throw refusal('this machine has no record of a mv, rename, rm or restore');
  const last = `the last command, ${describe(entry)},`;
  if (entry.state === 'undone') throw refusal(`${last} has been taken back already`);
  if (entry.state === 'permanent') throw refusal(`${last} deleted for good`);
  if (isBlank(entry.record) && !entry.intents)
    throw refusal(`${last} broke off before it learned what it had done; ${rewindAdvice(entry)}`);
}

async function undo({ dryRun, yes }: { dryRun?: boolean; yes?: boolean }, command: Command): Promise<void> {
  const journal = await journalOf(command);
  const isNamed = flagsOf(command).folder !== undefined;
  const entry = await (isNamed ? journal.read(labelOf(command)) : journal.readLatest());
  checkUndoable(entry);
  const folder = await folderOf(command.setOptionValue('folder', entry.label));
  const plan = await folder.past.planUndo(await recordOfEntry(folder, entry));
  const { steps, problems, directories } = plan;
  const isEmpty = [steps, problems, directories.add, directories.remove].every(({ length }) => length === 0);
  // The entry stays as it is: a request of that command may still be on its way.
  if (isEmpty && entry.state === 'unfinished') {
    throw refusal(
      `the last command, ${describe(entry)}, broke off, and its files are as they were before it`,
    );
  }

  if (!wantsJson(command)) {
    print([`The last command was ${describe(entry)}.`]);
    if (entry.state !== 'finished' && !entry.intents)
      print([`It broke off, and may have done more than this; ${rewindAdvice(entry)}.`]);
  }
  showPlan(command, plan);
  refuseProblems(command, plan, rewindAdvice(entry));
  if (dryRun) return reportDryRun(command, plan);
  // It may be weeks old, and not the command that the user has in mind.
  if (!yes && canAsk()) await requireConsent(`take back ${describe(entry)}`, 'nothing was changed');
  await applyPlan(command, folder, plan, {});
  await journal.write({ ...entry, state: 'undone' });
}

export function addUndoCommand(program: Command): void {
  program
    .command('undo')
    .description("take back this machine's last mv, rename, rm or restore")
    .option('--dry-run', 'show the plan and change nothing')
    .option('-y, --yes', 'do not ask first on a terminal')
    .action(undo);
}
