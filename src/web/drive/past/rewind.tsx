import { type ReactNode, useCallback, useState } from 'react';
import type { Folder, RestorePlan, RestoreStep } from '../../../client/index.ts';
import { leafOf } from '../../../protocol/directories.ts';
import { Button } from '../../ui/button.tsx';
import { Dialog } from '../../ui/dialog.tsx';
import { Field } from '../../ui/fields.tsx';
import { Alert, Loading, Notice } from '../../ui/states.tsx';
import { useAttempt } from '../../use-async.ts';
import { counted, formatSecond } from '../../words.ts';
import { useLive } from '../live.ts';
import { type PlanRow, PlanTable } from '../plan-table.tsx';
import { DialogFoot } from '../questions.tsx';
import { restore } from './restore.ts';

const MINUTES_AGO = {
  '10 minutes ago': 10,
  'An hour ago': 60,
  'A day ago': 24 * 60,
  'A week ago': 7 * 24 * 60,
};

/** As a `datetime-local` field takes it. */
const localTime = (ms: number): string =>
  new Date(ms - new Date(ms).getTimezoneOffset() * 60_000).toISOString().slice(0, 19);

const wordsFor = ({ action, from }: RestoreStep): string =>
  ({
    undelete: 'Comes back from the trash',
    delete: 'Goes to the trash',
    revert: 'Gets its earlier content',
    rename: `Gets this name back (now ${from?.path})`,
    rename_and_revert: `Gets its earlier content and this name back (now ${from?.path})`,
  })[action];

const rowsOf = ({ steps, problems }: RestorePlan): PlanRow[] => [
  ...problems.map(({ path, message }) => ({ subject: path, outcome: 'Stays as it is', problem: message })),
  ...steps.map((step) => ({ subject: step.path, outcome: wordsFor(step) })),
];

export function Rewind({ folder, path, close }: { folder: Folder; path: string; close(): void }): ReactNode {
  const [time, setTime] = useState('');
  const { value: plan, error: planError } = useLive(
    useCallback(
      async (signal: AbortSignal) => {
        if (time === '') return undefined;
        if (new Date(time).getTime() > Date.now()) throw new Error('That time is in the future.');
        return folder.withSignal(signal).past.planRewind({ second: new Date(time).getTime() / 1000 }, path);
      },
      [folder, path, time],
    ),
  );
  const { busy, error, run } = useAttempt();
  const name = `“${leafOf(path) || folder.label}”`;
  const rows = plan ? rowsOf(plan) : [];

  async function rewind(): Promise<void> {
    if (plan)
      await restore(folder, plan, `Rewound ${name} to ${formatSecond(new Date(time).getTime())}.`, true);
    close();
  }
  return (
    <Dialog size="large" title={`Rewind ${name}`} onClose={close}>
      <Field
        label="Date and time"
        type="datetime-local"
        step={1}
        value={time}
        onChange={setTime}
        hint="Names and contents become what they were then. You see the plan first, and can undo it."
      />
      <div className="chips inline">
        {Object.entries(MINUTES_AGO).map(([label, minutes]) => (
          <Button key={label} onPress={() => setTime(localTime(Date.now() - minutes * 60_000))}>
            {label}
          </Button>
        ))}
      </div>
      {time && !plan && !planError && <Loading />}
      {plan && rows.length === 0 && <Notice>Nothing here has changed since then.</Notice>}
      {rows.length > 0 && <PlanTable label="Plan" titles={['File', 'What happens']} rows={rows} />}
      {plan?.keepsChangesOfThatSecond && (
        <Notice>Files changed during that second. To take that back too, choose the second before.</Notice>
      )}
      {!!plan?.purged && (
        <Notice>{counted(plan.purged, 'file')} from then may have been here, but went for good.</Notice>
      )}
      <Alert>{planError ?? error}</Alert>
      <DialogFoot
        verb="Rewind"
        close={close}
        isDisabled={!plan?.steps.length}
        isPending={busy}
        onPress={() => run(rewind)}
      >
        <p role="status" className="muted">
          {plan && rows.length > 0 && `${counted(plan.steps.length, 'file')} will change.`}
        </p>
      </DialogFoot>
    </Dialog>
  );
}
