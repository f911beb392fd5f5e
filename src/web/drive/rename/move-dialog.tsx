import { ArrowUp, ChevronRight } from 'lucide-react';
import { type ReactNode, useCallback, useState } from 'react';
import type { Folder } from '../../../client/index.ts';
import { commonDirectory, joinPaths, leafOf, parentOf } from '../../../protocol/directories.ts';
import { Button, IconButton } from '../../ui/button.tsx';
import { Dialog } from '../../ui/dialog.tsx';
import { FileIcon } from '../../ui/file-icon.tsx';
import { Alert, Loading } from '../../ui/states.tsx';
import { useAttempt, useLoaded } from '../../use-async.ts';
import { describe, type Entry } from '../list/entries.ts';
import { moveInto } from './edits.ts';

/** What dragging does, for the keyboard and for a phone. */
export function MoveDialog({
  folder,
  entries,
  close,
}: {
  folder: Folder;
  entries: Entry[];
  close(): void;
}): ReactNode {
  const [path, setPath] = useState(() => commonDirectory(entries.map((entry) => entry.path)));
  const listing = useLoaded(
    useCallback((signal: AbortSignal) => folder.withSignal(signal).listDirectory(path), [folder, path]),
  );
  const { busy, error, run } = useAttempt();
  const moving = new Set(entries.map((entry) => entry.path));
  const directories = listing.value?.directories.filter((directory) => !moving.has(directory.path));
  const isThere = entries.every((entry) => entry.path === joinPaths(path, entry.name));
  return (
    <Dialog title={`Move ${describe(entries)}`} onClose={close}>
      <div className="picker">
        <div className="picker-head">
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
              <button type="button" onClick={() => setPath(directory.path)}>
                <FileIcon name="" isDirectory />
                <span className="clip">{leafOf(directory.path)}</span>
                <ChevronRight />
              </button>
            </li>
          ))}
        </ul>
      </div>
      <Alert>{error ?? listing.error}</Alert>
      <div className="dialog-foot">
        <Button onPress={close}>Cancel</Button>
        <Button
          kind="primary"
          isDisabled={isThere}
          isPending={busy}
          onPress={() => run(() => moveInto(folder, entries, path).then(close))}
        >
          Move here
        </Button>
      </div>
    </Dialog>
  );
}
