import { ArrowUp, ChevronRight } from 'lucide-react';
import { type ReactNode, useCallback, useState } from 'react';
import { commonDirectory, joinPaths, leafOf, parentOf } from '../../../protocol/directories.ts';
import { IconButton } from '../../ui/button.tsx';
import { Dialog } from '../../ui/dialog.tsx';
import { FileIcon } from '../../ui/file-icon.tsx';
import { Alert, Loading } from '../../ui/states.tsx';
import { useAttempt, useLoaded } from '../../use-async.ts';
import { describe } from '../list/entries.ts';
import { DialogFoot } from '../questions.tsx';
import { type EditDialogProps, moveInto } from './edits.ts';

/** What dragging does, for the keyboard and for a phone. */
export function MoveDialog({ folder, entries, close }: EditDialogProps): ReactNode {
  const [path, setPath] = useState(() => commonDirectory(entries.map((entry) => entry.path)));
  const listing = useLoaded(
    useCallback((signal: AbortSignal) => folder.withSignal(signal).listDirectory(path), [folder, path]),
  );
  const { busy, error, run } = useAttempt();
  const moving = new Set(entries.map((entry) => entry.path));
  const directories = listing.value?.directories.filter((directory) => !moving.has(directory.path));
  const isThere = entries.every((entry) => entry.path === joinPaths(path, entry.name));
  const move = (): Promise<void> => moveInto(folder, entries, path).then(close);
  return (
    <Dialog title={`Move ${describe(entries)}`} onClose={close}>
      <div className="picker lines">
        <div className="picker-head bar">
          <IconButton
            icon={ArrowUp}
            label="Up one directory"
            isDisabled={path === ''}
            onPress={() => setPath(parentOf(path))}
          />
          <strong className="clip">{joinPaths(folder.label, path)}</strong>
        </div>
        {!directories && !listing.error && <Loading />}
        {directories?.length === 0 && <p className="empty muted">No directories in here.</p>}
        <ul>
          {directories?.map((directory) => (
            <li key={directory.path}>
              <button type="button" className="bar" onClick={() => setPath(directory.path)}>
                <FileIcon name="" isDirectory />
                <span className="clip">{leafOf(directory.path)}</span>
                <ChevronRight />
              </button>
            </li>
          ))}
        </ul>
      </div>
      <Alert>{error ?? listing.error}</Alert>
      <DialogFoot
        verb="Move here"
        close={close}
        isDisabled={isThere}
        isPending={busy}
        onPress={() => run(move)}
      />
    </Dialog>
  );
}
