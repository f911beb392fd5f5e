import { type ReactNode, useCallback, useDeferredValue, useEffect, useState } from 'react';
import type { Folder, MovePlan, RemoteTree } from '../../../client/index.ts';
import { newNames } from '../../../client/internal.ts';
import { nameProblem } from '../../../protocol/paths.ts';
import { Dialog } from '../../ui/dialog.tsx';
import { Form } from '../../ui/fields.tsx';
import { Alert, Notice } from '../../ui/states.tsx';
import { useAttempt } from '../../use-async.ts';
import { counted, explain, sentence } from '../../words.ts';
import type { Entry } from '../list/entries.ts';
import { useLive } from '../live.ts';
import { PlanTable } from '../plan-table.tsx';
import { DialogFoot } from '../questions.tsx';
import { applyMove, type EditDialogProps } from './edits.ts';
import { BLANK, RuleFields, ruleOf, type Typed } from './rule-fields.tsx';

/** What the rule that was typed would do. */
interface Preview {
  typed: Typed;
  names: string[];
  plan?: MovePlan;
  /** What is wrong with the rule itself. */
  fault?: string;
}

async function previewOf(
  folder: Folder,
  tree: RemoteTree | undefined,
  entries: Entry[],
  typed: Typed,
): Promise<Preview> {
  try {
    const names = newNames(entries, ruleOf(typed));
    const renames = entries.map(({ path }, index) => ({ path, name: names[index] ?? '' }));
    return { typed, names, plan: tree && (await folder.planRename(renames, { tree })) };
  } catch (error) {
    return { typed, names: entries.map(({ name }) => name), fault: explain(error) };
  }
}

/** Marks the part that changes, so that the eye finds it in a long list. */
function Changed({ from, to }: { from: string; to: string }): ReactNode {
  if (from === to) return <span className="muted">{to}</span>;
  const [old, next] = [[...from], [...to]];
  const most = Math.min(old.length, next.length);
  let [head, tail] = [0, 0];
  while (head < most && old[head] === next[head]) head++;
  while (tail < most - head && old.at(-1 - tail) === next.at(-1 - tail)) tail++;
  const part = (start: number, end?: number): string => next.slice(start, end).join('');
  return (
    <>
      {part(0, head)}
      <mark>{part(head, next.length - tail)}</mark>
      {part(next.length - tail)}
    </>
  );
}

export function BulkRename({ folder, entries, close }: EditDialogProps): ReactNode {
  const [typed, setTyped] = useState(BLANK);
  const { value: tree, error: loadError } = useLive(
    useCallback(
      (signal: AbortSignal) =>
        folder.withSignal(signal).listTree(
          entries.map(({ path }) => path),
          { siblings: true },
        ),
      [folder, entries],
    ),
  );
  const shown = useDeferredValue(typed);
  const [preview, setPreview] = useState<Preview>({ typed, names: entries.map(({ name }) => name) });
  // Planning on a given tree makes no request, so the results come in order.
  useEffect(
    () => void previewOf(folder, tree, entries, shown).then(setPreview),
    [folder, tree, entries, shown],
  );
  const { names, plan, fault } = preview;
  const { busy, error, run } = useAttempt();
  const changing = entries.filter(({ name }, index) => name !== names[index]).length;
  const problems = Map.groupBy(plan?.problems ?? [], ({ from }) => from);
  const collisions = problems.size;
  const isReady = plan !== undefined && changing > 0 && collisions === 0;
  const batches = plan?.batches.length ?? 0;

  function problemOf(path: string, name: string): string | undefined {
    const problem = problems.get(path)?.[0]?.message;
    return problem && (nameProblem(name) ? sentence(problem) : `Collision: ${problem}`);
  }
  async function apply(): Promise<void> {
    // Only what the table shows is ever carried out.
    if (!isReady || preview.typed !== typed) return;
    await applyMove(folder, plan, `Renamed ${counted(changing, 'item')}.`);
    close();
  }
  return (
    <Dialog size="large" title={`Rename ${counted(entries.length, 'item')}`} onClose={close}>
      <Form onSubmit={() => run(apply)}>
        <RuleFields typed={typed} onChange={setTyped} />
        <PlanTable
          label="Before and after"
          titles={['Before', 'After']}
          rows={entries.map(({ path, name }, index) => ({
            subject: name,
            outcome: <Changed from={name} to={names[index] ?? ''} />,
            problem: busy ? undefined : problemOf(path, names[index] ?? ''),
          }))}
        />
        {batches > 1 && <Notice>This is too much for one atomic batch, so it goes in {batches}.</Notice>}
        <Alert>{fault ?? error ?? loadError}</Alert>
        <DialogFoot verb="Rename" close={close} type="submit" isDisabled={!isReady} isPending={busy}>
          <p role="status" className={collisions > 0 ? 'problem' : 'muted'}>
            {collisions > 0
              ? `${counted(collisions, 'name')} cannot be used.`
              : `${counted(changing, 'name')} will change.`}
          </p>
        </DialogFoot>
      </Form>
    </Dialog>
  );
}
