import { Download } from 'lucide-react';
import { type ReactNode, useCallback } from 'react';
import type { Folder, HistoryEntry, RemoteFile } from '../../../client/index.ts';
import { leafOf } from '../../../protocol/directories.ts';
import { Button, IconButton } from '../../ui/button.tsx';
import { Dialog } from '../../ui/dialog.tsx';
import { Alert, Loading } from '../../ui/states.tsx';
import { useAttempt } from '../../use-async.ts';
import { formatBytes, formatSecond } from '../../words.ts';
import { fileEntry } from '../list/entries.ts';
import { useLive } from '../live.ts';
import { download } from '../transfers/download.ts';
import type { FileDialogProps } from '../workspace.ts';
import { restore } from './restore.ts';

const KINDS: Record<string, string> = {
  created: 'Added',
  updated: 'Changed',
  renamed: 'Renamed',
  earlier: 'Earlier',
};

/** The file's own versions, and those of the files that stood at its path before it. */
async function versionsOf(folder: Folder, file: RemoteFile): Promise<HistoryEntry[]> {
  const own = await folder.past.history(file);
  // Another device may have renamed or deleted it.
  const path = own[0]?.kind === 'deleted' ? null : own[0]?.path;
  const all = path ? await folder.past.history(path) : own;
  return (all[0]?.id === file.id ? all : own).filter(
    (entry) => entry.kind !== 'deleted' && (!entry.former || entry.path === path),
  );
}

export function Versions({ workspace, file, close }: FileDialogProps): ReactNode {
  const { folder } = workspace;
  const history = useLive(
    useCallback((signal: AbortSignal) => versionsOf(folder.withSignal(signal), file), [folder, file]),
  );
  const { busy, error, run } = useAttempt();

  async function goBack({ id, former, change, revisionSeq: revision, atMs }: HistoryEntry): Promise<void> {
    const byTime = change === null ? { second: atMs / 1000 } : { change };
    // It uses the file's current path, which another device may have changed.
    const plan = await folder.past.planRewind(
      former ? byTime : { revision },
      history.value?.[0]?.path ?? file.path,
    );
    if (plan.steps.some((step) => step.id !== file.id && step.id !== id))
      throw new Error('Another file has taken this one’s place. Open its versions again.');
    await restore(folder, plan, `Restored “${leafOf(file.path)}” as of ${formatSecond(atMs)}.`);
    close();
  }
  function version(entry: HistoryEntry): ReactNode {
    const { kind, atMs, path, file: then, former, change, revisionId, revisionSeq } = entry;
    const isCurrent = entry === history.value?.[0];
    const facts = [KINDS[kind], then && formatBytes(then.size), path !== file.path && path && `as ${path}`];
    return (
      <li key={change ?? revisionId} className="bar">
        <div className="lines fill">
          <strong>
            {former ? 'Former file' : `Version ${revisionSeq}`} · {formatSecond(atMs)}
          </strong>
          <span className="muted small">{facts.filter(Boolean).join(' · ')}</span>
        </div>
        {isCurrent && <span className="badge">Current</span>}
        {!then?.kept && <span className="muted small">No longer kept</span>}
        {then?.kept && !isCurrent && workspace.mayChange(file) && (
          <Button isDisabled={busy} onPress={() => run(() => goBack(entry))}>
            Restore
          </Button>
        )}
        {then?.kept && (
          <IconButton
            icon={Download}
            label={former ? `Download the file of ${formatSecond(atMs)}` : `Download version ${revisionSeq}`}
            onPress={() => download(folder, [fileEntry(then)])}
          />
        )}
      </li>
    );
  }
  return (
    <Dialog size="medium" title={`Versions of “${leafOf(file.path)}”`} onClose={close}>
      <Alert>{error ?? history.error}</Alert>
      {!history.value && !history.error && <Loading />}
      <ul className="records">{history.value?.map(version)}</ul>
    </Dialog>
  );
}
