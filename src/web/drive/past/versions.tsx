import { Download } from 'lucide-react';
import { type ReactNode, useCallback } from 'react';
import type { RemoteFile } from '../../../client/folder/files.ts';
import type { HistoryEntry } from '../../../client/past/views.ts';
import { leafOf } from '../../../client/tree/paths.ts';
import { Button, IconButton } from '../../ui/button.tsx';
import { Dialog } from '../../ui/dialog.tsx';
import { Alert, Loading } from '../../ui/states.tsx';
import { useAttempt } from '../../use-async.ts';
import { formatMoment, formatSize } from '../../words.ts';
import { fileEntry } from '../list/entries.ts';
import { useLive } from '../live.ts';
import { download } from '../transfers/download.ts';
import type { Workspace } from '../workspace.ts';
import { restore } from './restore.ts';

const KINDS: Record<string, string> = {
  created: 'Added',
  updated: 'Changed',
  renamed: 'Renamed',
  earlier: 'Earlier',
};

export function Versions({
  workspace,
  file,
  close,
}: {
  workspace: Workspace;
  file: RemoteFile;
  close(): void;
}): ReactNode {
  const { folder } = workspace;
  const history = useLive(
    useCallback((signal: AbortSignal) => folder.withSignal(signal).past.history(file), [folder, file]),
  );
  const { busy, error, run } = useAttempt();

  async function goBack({ revisionSeq: revision, atMs }: HistoryEntry): Promise<void> {
    // By its path now, which another device may have changed.
    const plan = await folder.past.planRewind({ revision }, history.value?.[0]?.path ?? file.path);
    if (plan.steps.some(({ id }) => id !== file.id))
      throw new Error('Another file has taken this one’s place. Open its versions again.');
    await restore(folder, plan, `Restored “${leafOf(file.path)}” as of ${formatMoment(atMs)}.`);
    close();
  }
  function version(entry: HistoryEntry): ReactNode {
    const { kind, atMs, path, file: then, revisionId, revisionSeq } = entry;
    const isCurrent = entry === history.value?.[0];
    const facts = [KINDS[kind], then && formatSize(then.size), path !== file.path && path && `as ${path}`];
    return (
      <li key={revisionId}>
        <div>
          <strong>
            Version {revisionSeq} · {formatMoment(atMs)}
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
            label={`Download version ${revisionSeq}`}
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
      <ul className="records">{history.value?.filter(({ kind }) => kind !== 'deleted').map(version)}</ul>
    </Dialog>
  );
}
