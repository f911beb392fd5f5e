import { Ellipsis } from 'lucide-react';
import type { DragEvent, MouseEvent, ReactNode } from 'react';
import { FileIcon } from '../../ui/file-icon.tsx';
import type { Anchor } from '../../ui/menu.tsx';
import { counted, formatBytes, formatMoment } from '../../words.ts';
import { hasCtrlOrCommand } from '../keyboard.ts';
import type { Entry } from './entries.ts';
import type { Selection } from './selection.ts';

interface RowProps {
  entry: Entry;
  index: number;
  top: number;
  selection: Selection;
  href: string | undefined;
  onMenu(anchor: Anchor): void;
  onDragStart: ((event: DragEvent) => void) | undefined;
}

const isControl = (event: MouseEvent): boolean => (event.target as Element).closest('label, button') !== null;

export function open(href: string | undefined): void {
  if (href) location.hash = href;
}

export function Row({ entry, index, top, selection, href, onMenu, onDragStart }: RowProps): ReactNode {
  const isSelected = selection.has(entry);
  const isCursor = index === selection.cursor;
  const { name, note, size, modifiedMs, fileCount } = entry;
  const when = entry.time ?? (modifiedMs === undefined ? '' : formatMoment(modifiedMs));
  const holds = fileCount === undefined ? '' : fileCount === 0 ? 'Empty' : counted(fileCount, 'file');
  const amount = size === undefined || fileCount === 0 ? '' : formatBytes(size);

  function onClick(event: MouseEvent): void {
    if (isControl(event)) return;
    event.preventDefault();
    const isTap = (event.nativeEvent as PointerEvent).pointerType === 'touch';
    if (event.shiftKey) selection.pick(index, 'range');
    else if (hasCtrlOrCommand(event)) selection.pick(index, 'toggle');
    else if (isTap && href) open(href);
    else if (event.detail > 1) {
      // The second click of a pair may land on a row of the directory that the first has opened.
      if (isSelected) open(href);
    } else if (href && (event.target as Element).closest('a')) open(href);
    else selection.pick(index, 'only');
  }
  function onContextMenu(event: MouseEvent): void {
    event.preventDefault();
    onMenu({ element: event.currentTarget, point: { x: event.clientX, y: event.clientY } });
  }
  return (
    <div
      role="row"
      className="row"
      style={{ top }}
      tabIndex={isCursor ? 0 : -1}
      aria-rowindex={index + 2}
      aria-selected={isSelected}
      data-directory={entry.isDirectory && onDragStart ? entry.path : undefined}
      draggable={onDragStart !== undefined}
      onDragStart={onDragStart}
      onFocus={() => isCursor || selection.pick(index, 'focus')}
      onClick={onClick}
      onContextMenu={onContextMenu}
    >
      <div role="gridcell" className="pick">
        <label>
          <input
            type="checkbox"
            tabIndex={-1}
            aria-label={`Select ${name}`}
            checked={isSelected}
            onChange={({ nativeEvent }) =>
              selection.pick(index, (nativeEvent as PointerEvent).shiftKey ? 'range' : 'toggle')
            }
          />
        </label>
      </div>
      <div role="gridcell" className="name bar">
        <FileIcon name={name} isDirectory={entry.isDirectory} />
        <div className="lines">
          <a className="clip" href={href} title={name} tabIndex={-1} draggable={false}>
            {name}
          </a>
          {note && <span className="clip muted small">{note}</span>}
          {!note && (
            <span
              className="clip muted small facts"
              aria-hidden
              data-text={[amount, when, holds].filter(Boolean).join(' · ')}
            />
          )}
        </div>
        {holds && <span className="holds muted small">{holds}</span>}
      </div>
      <div role="gridcell" className="when muted clip">
        {when}
      </div>
      <div role="gridcell" className="size muted">
        {amount}
      </div>
      <div role="gridcell">
        <button
          type="button"
          className="button quiet icon"
          tabIndex={isCursor ? 0 : -1}
          aria-label={`Actions for ${name}`}
          aria-haspopup="menu"
          onClick={(event) => onMenu({ element: event.currentTarget })}
        >
          <Ellipsis />
        </button>
      </div>
    </div>
  );
}
