import { ArchiveRestore, Download, Trash2 } from 'lucide-react';
import { type ReactNode, useCallback, useMemo, useState } from 'react';
import type { DeletedFile, Folder } from '../../../client/index.ts';
import { joinPaths, parentOf } from '../../../protocol/directories.ts';
import { Button } from '../../ui/button.tsx';
import type { PossibleActions } from '../../ui/menu.tsx';
import { Empty } from '../../ui/states.tsx';
import { counted, formatSecond } from '../../words.ts';
import { offerToRevoke } from '../links/offer.tsx';
import { describe, type Entry, fileEntry, type Order, sorted } from '../list/entries.ts';
import { List } from '../list/list.tsx';
import { useLive } from '../live.ts';
import { Outdated, Pending } from '../pending.tsx';
import { confirmLoss } from '../questions.tsx';
import { attempt, tell } from '../toasts.tsx';
import { download } from '../transfers/download.ts';
import type { Workspace } from '../workspace.ts';
import { restore } from './restore.ts';

type Deleted = Entry & { file: DeletedFile };

function timeLeft(keptUntil: number): string {
  const hours = Math.max(Math.round((keptUntil - Date.now() / 1000) / 3600), 1);
  return `${hours < 48 ? counted(hours, 'hour') : counted(Math.floor(hours / 24), 'day')} left`;
}

function entryOf(label: string, file: DeletedFile): Deleted {
  const from = `from ${joinPaths(label, parentOf(file.path))}`;
  const note = file.keptUntil === null ? from : `${timeLeft(file.keptUntil)} · ${from}`;
  return {
    ...fileEntry(file),
    file,
    modifiedMs: file.deletedAt * 1000,
    time: formatSecond(file.deletedAt * 1000),
    note,
  };
}

async function undelete(folder: Folder, entries: Deleted[]): Promise<void> {
  const plan = await folder.past.planUndelete(entries.map(({ file }) => file));
  await restore(folder, plan, `Restored ${describe(entries)}.`);
}

async function purge(workspace: Workspace, entries: Deleted[]): Promise<void> {
  const loss = `${counted(entries.length, 'file')} will be gone, with every earlier version. This cannot be undone.`;
  if (!(await confirmLoss(`Delete ${describe(entries)} for good?`, loss, 'Delete for good'))) return;
  const files = entries.map(({ file }) => file);
  const [problem] = (await workspace.folder.past.purge(files)).problems;
  if (problem) throw new Error(`It stopped at ${problem.path}: ${problem.message}.`);
  tell(`Deleted ${describe(entries)} for good.`);
  await offerToRevoke(workspace, files);
}

export function TrashView({ workspace }: { workspace: Workspace }): ReactNode {
  const { folder, session, mayChange, keptDays } = workspace;
  const { value: trash, error } = useLive(
    useCallback((signal: AbortSignal) => folder.withSignal(signal).past.trash(), [folder]),
  );
  const [order, setOrder] = useState<Order>({ by: 'modifiedMs', descending: true });
  const rows = useMemo(
    () => sorted(trash?.files.map((file) => entryOf(folder.label, file)) ?? [], order),
    [trash, folder, order],
  );
  const mayRestore = (entries: Deleted[]): boolean => entries.every(({ file }) => mayChange(file));
  const mayPurge = (entries: Deleted[]): boolean => mayRestore(entries) && !session.identity.recoverable;

  function actionsFor(entries: Deleted[]): PossibleActions {
    return [
      mayRestore(entries) && {
        label: 'Restore',
        icon: ArchiveRestore,
        run: () => attempt(() => undelete(folder, entries)),
      },
      // Several may have had one path, which a zip cannot hold.
      entries.length === 1 && { label: 'Download', icon: Download, run: () => download(folder, entries) },
      mayPurge(entries) && {
        label: 'Delete for good',
        icon: Trash2,
        dangerous: true,
        run: () => attempt(() => purge(workspace, entries)),
      },
    ];
  }
  return (
    <>
      <div className="title-bar bar">
        <h1 className="clip">
          Trash <span className="muted">{folder.label}</span>
        </h1>
        {rows.length > 0 && mayPurge(rows) && (
          <Button onPress={() => attempt(() => purge(workspace, rows))}>Empty trash</Button>
        )}
      </div>
      {trash ? <Outdated error={error} /> : <Pending error={error} />}
      {trash && rows.length === 0 && (
        <Empty icon={Trash2} title="The trash is empty">
          {keptDays > 0
            ? `Files that are deleted from this folder wait here for ${counted(keptDays, 'day')}.`
            : 'This server is set to keep no deleted files.'}
        </Empty>
      )}
      {rows.length > 0 && (
        <List
          label="Deleted files"
          timeTitle="Deleted"
          rows={rows}
          order={order}
          onOrder={setOrder}
          actionsFor={actionsFor}
        />
      )}
    </>
  );
}
