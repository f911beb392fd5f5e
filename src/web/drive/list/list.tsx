import { defaultRangeExtractor, useVirtualizer } from '@tanstack/react-virtual';
import { X } from 'lucide-react';
import { type DragEvent, type ReactNode, useEffect, useRef, useState } from 'react';
import { Button, IconButton } from '../../ui/button.tsx';
import { type Action, type Anchor, MenuAt, type PossibleActions } from '../../ui/menu.tsx';
import { counted } from '../../words.ts';
import { hasCtrlOrCommand, useShortcuts } from '../keyboard.ts';
import type { Entry } from './entries.ts';
import { type Columns, Head } from './head.tsx';
import { open, Row } from './row.tsx';
import { useSelection } from './selection.ts';

// React Aria's table builds every row before it shows one, which takes seconds for a large directory.
// So this is the ARIA grid pattern over a virtual list.

interface ListProps<Item extends Entry> extends Columns {
  label: string;
  /** Already in `order`. */
  rows: readonly Item[];
  actionsFor(items: Item[]): PossibleActions;
  /** Where opening a row leads. */
  hrefOf?(item: Item): string;
  onDrag?(items: Item[], event: DragEvent): void;
}

/** As in list.css. */
const ROW_HEIGHT = 50;
const HEAD_HEIGHT = 38;

export function List<Item extends Entry>(props: ListProps<Item>): ReactNode {
  const { label, rows, actionsFor, hrefOf, onDrag, ...columns } = props;
  const selection = useSelection(rows);
  const { cursor, items } = selection;
  const scroller = useRef<HTMLDivElement>(null);
  const [menuAnchor, setMenuAnchor] = useState<Anchor>();
  const virtual = useVirtualizer({
    count: rows.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_HEIGHT,
    overscan: 8,
    scrollMargin: HEAD_HEIGHT,
    scrollPaddingStart: HEAD_HEIGHT,
    // The focused row stays rendered, however far it is scrolled out of view.
    rangeExtractor: (range) => [...new Set([...defaultRangeExtractor(range), cursor])].sort((a, b) => a - b),
  });

  const followsKeys = useRef(false);
  useEffect(() => {
    const isLost = document.activeElement === document.body && !document.querySelector('.backdrop, .popover');
    if (!followsKeys.current && !isLost) return;
    followsKeys.current = false;
    scroller.current?.querySelector<HTMLElement>('.row[tabindex="0"]')?.focus({ preventScroll: true });
  });

  const allowedFor = (subjects: Item[]): Action[] =>
    subjects.length > 0 ? actionsFor(subjects).filter((action) => !!action) : [];
  function stepOf(key: string): number | undefined {
    const page = Math.floor((scroller.current?.clientHeight ?? 0) / ROW_HEIGHT) - 1;
    // With nothing selected, an arrow key selects the cursor's row without moving.
    const one = items.length > 0 ? 1 : 0;
    return {
      ArrowDown: one,
      ArrowUp: -one,
      PageDown: page,
      PageUp: -page,
      Home: -rows.length,
      End: rows.length,
    }[key];
  }
  useShortcuts((event) => {
    const { key } = event;
    const target = event.target as Element;
    const step = stepOf(key);
    const current = rows[cursor];
    const atCursor = current && target.closest('.row') ? [current] : [];
    const action = allowedFor(items.length > 0 ? items : atCursor).find(({ shortcut }) => shortcut === key);
    if (step !== undefined) {
      const index = Math.max(
        0,
        Math.min(cursor + (hasCtrlOrCommand(event) ? step || 1 : step), rows.length - 1),
      );
      selection.pick(index, event.shiftKey ? 'range' : hasCtrlOrCommand(event) ? 'focus' : 'only');
      virtual.scrollToIndex(index);
      followsKeys.current = true;
    } else if (action) action.run();
    else if (key === 'a' && hasCtrlOrCommand(event)) selection.setAll(true);
    else if (key === 'Escape') selection.setAll(false);
    else if (key === 'Enter' && target.matches('.row, .row input, .row a'))
      open(current && hrefOf?.(current));
    else if (key === ' ' && target.matches('.row')) selection.pick(cursor, 'toggle');
    else return false;
    return true;
  });

  /** A menu or a drag that starts outside the selection is about that row alone. */
  function take(item: Item, index: number): Item[] {
    if (selection.has(item)) return items;
    selection.pick(index, 'only');
    return [item];
  }
  const actions = allowedFor(items);
  return (
    <>
      <div className="selection-bar bar" data-active={items.length > 0 || undefined}>
        {items.length > 0 && (
          <IconButton icon={X} label="Clear selection" onPress={() => selection.setAll(false)} />
        )}
        <p aria-live="polite">
          {items.length > 0 ? `${items.length.toLocaleString()} selected` : counted(rows.length, 'item')}
        </p>
        {actions
          .filter(({ menuOnly }) => !menuOnly)
          .map(({ label, icon, run }) => (
            <Button key={label} kind="quiet" compact icon={icon} onPress={run}>
              {label}
            </Button>
          ))}
      </div>
      <div
        ref={scroller}
        className="list"
        role="grid"
        aria-label={label}
        aria-multiselectable
        aria-rowcount={rows.length + 1}
      >
        <Head
          {...columns}
          selected={items.length === 0 ? 'none' : items.length < rows.length ? 'some' : 'all'}
          onSelectAll={selection.setAll}
        />
        <div role="rowgroup" className="rows" style={{ height: virtual.getTotalSize() }}>
          {virtual.getVirtualItems().map(({ index, start }) => {
            const item = rows[index];
            return (
              item && (
                <Row
                  key={item.key}
                  entry={item}
                  index={index}
                  top={start - HEAD_HEIGHT}
                  selection={selection}
                  href={hrefOf?.(item)}
                  onMenu={(anchor) => {
                    take(item, index);
                    setMenuAnchor(anchor);
                  }}
                  onDragStart={onDrag && ((event) => onDrag(take(item, index), event))}
                />
              )
            );
          })}
        </div>
      </div>
      {menuAnchor && actions.length > 0 && (
        <MenuAt {...menuAnchor} actions={actions} onClose={() => setMenuAnchor(undefined)} />
      )}
    </>
  );
}
