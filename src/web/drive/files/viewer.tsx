import { ChevronLeft, ChevronRight, Download, Link } from 'lucide-react';
import { type ReactNode, useCallback, useEffect, useEffectEvent, useMemo, useState } from 'react';
import type { Folder, RemoteFile } from '../../../client/index.ts';
import type { ReadRange } from '../../preview/player.tsx';
import { Preview } from '../../preview/preview.tsx';
import { Button, IconButton } from '../../ui/button.tsx';
import { Dialog } from '../../ui/dialog.tsx';
import { share } from '../links/share-dialog.tsx';
import type { Entry } from '../list/entries.ts';
import { go, type Place } from '../place.ts';
import { download } from '../transfers/download.ts';
import type { Workspace } from '../workspace.ts';

/** Keeps the file as it was when opened, so that refreshing the list does not restart a video. */
function Revision({ folder, name, ...props }: { folder: Folder; name: string; file: RemoteFile }): ReactNode {
  const [file] = useState(props.file);
  const open = useCallback((signal: AbortSignal) => folder.withSignal(signal).download(file), [folder, file]);
  const read: ReadRange = (signal, offset, length) => folder.withSignal(signal).read(file, offset, length);
  return <Preview name={name} size={file.size} open={open} read={read} />;
}

interface ViewerProps {
  workspace: Workspace;
  place: Place;
  rows: readonly Entry[];
}

/** Previews the file that `place.open` names, with buttons for the previous and next files in `rows`. */
export function Viewer({ workspace, place, rows }: ViewerProps): ReactNode {
  const { folder, canWrite } = workspace;
  const files = useMemo(() => rows.filter(({ isDirectory }) => !isDirectory), [rows]);
  const index = files.findIndex(({ path }) => path === place.open);
  const entry = files[index];
  const show = (open: string | undefined): void => go({ ...place, open }, 'replace');
  function step(by: number): void {
    const next = entry && files[index + by];
    if (next) show(next.path);
  }
  const onKey = useEffectEvent(({ key, altKey, target }: KeyboardEvent) => {
    // The arrow keys belong to a media player, or to a dialog that is open over the preview.
    if (altKey || target instanceof HTMLMediaElement || document.querySelector('.modal:not(.full-modal)'))
      return;
    if (key === 'ArrowLeft' || key === 'ArrowRight') step(key === 'ArrowLeft' ? -1 : 1);
  });
  useEffect(() => {
    addEventListener('keydown', onKey, true);
    return () => removeEventListener('keydown', onKey, true);
  }, []);

  if (!entry?.file) return null;
  const { file } = entry;
  const tools = (
    <>
      <IconButton
        icon={ChevronLeft}
        label="Previous file"
        isDisabled={index === 0}
        onPress={() => step(-1)}
      />
      <IconButton
        icon={ChevronRight}
        label="Next file"
        isDisabled={index === files.length - 1}
        onPress={() => step(1)}
      />
      {canWrite && (
        <Button compact icon={Link} onPress={() => share(workspace, file)}>
          Share
        </Button>
      )}
      <Button compact icon={Download} onPress={() => download(folder, [entry])}>
        Download
      </Button>
    </>
  );
  return (
    <Dialog
      size="full"
      title={<div className="clip">{entry.name}</div>}
      tools={tools}
      onClose={() => show(undefined)}
    >
      <Revision key={file.revisionId} folder={folder} name={entry.name} file={file} />
    </Dialog>
  );
}
