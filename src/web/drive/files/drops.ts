import { type DragEvent as ReactDragEvent, useEffect, useEffectEvent, useRef, useState } from 'react';
import { isWithin } from '../../../protocol/directories.ts';
import type { Entry } from '../list/entries.ts';
import { moveInto } from '../rename/edits.ts';
import { attempt } from '../toasts.tsx';
import { droppedFiles } from '../transfers/sources.ts';
import { upload } from '../transfers/upload.ts';
import type { Workspace } from '../workspace.ts';

const ROWS = 'application/x-hcfs-rows';
const EVENTS = ['dragover', 'dragleave', 'drop', 'dragend'] as const;

export interface Drops {
  /** The directory over which files from outside the page are being dragged. */
  receiving: string | undefined;
  onDrag(entries: Entry[], event: ReactDragEvent): void;
}

/** Drag and drop. Rows move to an element with `data-directory`. Outside files upload there, or else to `path`. */
export function useDrops(workspace: Workspace, path: string): Drops {
  const dragged = useRef<Entry[]>([]);
  const [receiving, setReceiving] = useState<string>();

  const onEvent = useEffectEvent((event: DragEvent) => {
    const { dataTransfer, type } = event;
    const target = (event.target as Element).closest?.<HTMLElement>('[data-directory]');
    const areFiles = dataTransfer?.types.includes('Files') ?? false;
    const rows = dataTransfer?.types.includes(ROWS) ? dragged.current : [];
    const into = target?.dataset.directory ?? (areFiles ? path : undefined);
    const accepts =
      workspace.canWrite &&
      into !== undefined &&
      !document.querySelector('.backdrop') &&
      (areFiles ||
        (rows.length > 0 && rows.every((row) => !isWithin(into, row.path) && workspace.mayChange(row.file))));

    // Leaving one element for another is followed by a dragover at once.
    if (type === 'dragleave' && event.relatedTarget) return;
    const hovers = accepts && type === 'dragover';
    document.querySelector('[data-over]')?.removeAttribute('data-over');
    if (hovers) target?.setAttribute('data-over', '');
    setReceiving(hovers && areFiles ? into : undefined);
    if (!accepts || !dataTransfer) return;
    event.preventDefault();
    if (type !== 'drop') return;
    if (areFiles) void upload(workspace, into, droppedFiles(dataTransfer));
    else void attempt(() => moveInto(workspace.folder, rows, into));
  });
  useEffect(() => {
    for (const type of EVENTS) addEventListener(type, onEvent, true);
    return () => {
      for (const type of EVENTS) removeEventListener(type, onEvent, true);
    };
  }, []);

  function onDrag(entries: Entry[], { dataTransfer }: ReactDragEvent): void {
    dragged.current = entries;
    dataTransfer.setData(ROWS, String(entries.length));
    dataTransfer.effectAllowed = 'move';
  }
  return { receiving, onDrag };
}
