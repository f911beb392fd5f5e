import { useEffect, useState } from 'react';
import type { Changes, Folder } from '../../client/index.ts';
import { hasCode } from '../../client/internal.ts';
import { createStore } from '../store.ts';
import type { Loaded } from '../use-async.ts';
import { explain } from '../words.ts';

const changeCount = createStore(0);

/** Makes every view that is shown load its data again. */
export const refresh = (): void => changeCount.set(changeCount.get() + 1);

export const connection = createStore<'online' | 'offline' | 'refused'>('online');
addEventListener('offline', () => connection.set('offline'));
addEventListener('online', refresh);

export function noteOutcome(error?: unknown): void {
  if (hasCode(error, 'unauthorized')) connection.set('refused');
  else if (hasCode(error, 'unreachable')) connection.set('offline');
  else if (error === undefined && connection.get() !== 'online') {
    connection.set('online');
    refresh();
  }
}

/**
 * Like `useLoaded`, but it loads again after each `refresh`, and keeps the old value meanwhile. A refresh
 * never aborts a load, so a folder that changes all the time is still shown.
 */
export function useLive<Value>(load: (signal: AbortSignal) => Promise<Value>): Loaded<Value> {
  const [result, setResult] = useState<Loaded<Value> & { load?: unknown }>({});
  useEffect(() => {
    const controller = new AbortController();
    const { signal } = controller;
    let isLoading = false;
    async function catchUp(): Promise<void> {
      if (isLoading) return;
      isLoading = true;
      for (let seen = -1; seen !== changeCount.get() && !signal.aborted; ) {
        seen = changeCount.get();
        try {
          const value = await load(signal);
          if (!signal.aborted) setResult({ value, load });
        } catch (error) {
          if (signal.aborted) break;
          noteOutcome(error);
          setResult((old) => ({
            value: old.load === load ? old.value : undefined,
            error: explain(error),
            load,
          }));
        }
      }
      isLoading = false;
    }
    void catchUp();
    const unsubscribe = changeCount.subscribe(catchUp);
    return () => {
      unsubscribe();
      controller.abort();
    };
  }, [load]);
  return result.load === load ? result : {};
}

/** Refreshes whenever the folder changes after `cursor`, until the folder's signal aborts or the token is refused. */
export async function watch(
  folder: Folder,
  cursor: string,
  onChanges: (found: Changes) => void,
): Promise<void> {
  function onError(error: unknown): void {
    noteOutcome(error);
    if (connection.get() === 'refused') throw error;
  }
  try {
    // This mirror never catches up, so it holds no copy and lists nothing.
    for await (const found of folder.mirror().follow({ cursor, onError })) {
      onChanges(found);
      noteOutcome();
      if (found.changes.length > 0 || found.directoriesChanged) refresh();
    }
  } catch (error) {
    noteOutcome(error);
  }
}
