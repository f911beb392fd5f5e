import { useMemo, useState } from 'react';
import type { Entry } from './entries.ts';

/** `only` selects one row, `toggle` adds or removes it, `range` extends to it, and `focus` moves only the cursor. */
type Gesture = 'only' | 'toggle' | 'range' | 'focus';

export interface Selection<Item extends Entry = Entry> {
  /** The selected items, in list order. An item that leaves the list is no longer selected. */
  items: Item[];
  has(item: Entry): boolean;
  /** The row that the keyboard is on. */
  cursor: number;
  pick(index: number, gesture: Gesture): void;
  setAll(selected: boolean): void;
}

type Keys = ReadonlySet<string>;

interface State {
  keys: Keys;
  anchor?: string;
  cursor?: { key: string; index: number };
}

export function useSelection<Item extends Entry>(rows: readonly Item[]): Selection<Item> {
  const [{ keys, anchor, cursor }, setState] = useState<State>({ keys: new Set() });
  const indexes = useMemo(() => new Map(rows.map(({ key }, index) => [key, index])), [rows]);
  const items = useMemo(() => rows.filter(({ key }) => keys.has(key)), [rows, keys]);

  function keysAfter(old: Keys, index: number, key: string, gesture: Gesture): Keys {
    if (gesture === 'focus') return old;
    if (gesture === 'only') return new Set([key]);
    if (gesture === 'toggle') {
      const next = new Set(old);
      return next.delete(key) ? next : next.add(key);
    }
    const from = indexes.get(anchor ?? '') ?? index;
    return new Set(rows.slice(Math.min(from, index), Math.max(from, index) + 1).map((row) => row.key));
  }
  return {
    items,
    has: ({ key }) => keys.has(key),
    // If the cursor's row is gone, the cursor stays at the same index.
    cursor: cursor ? (indexes.get(cursor.key) ?? Math.min(cursor.index, rows.length - 1)) : 0,
    pick(index, gesture) {
      const key = rows[index]?.key;
      if (key === undefined) return;
      setState((old) => ({
        keys: keysAfter(old.keys, index, key, gesture),
        anchor: gesture === 'only' || gesture === 'toggle' ? key : (old.anchor ?? key),
        cursor: { key, index },
      }));
    },
    setAll: (selected) => setState((old) => ({ ...old, keys: new Set(selected ? indexes.keys() : []) })),
  };
}
