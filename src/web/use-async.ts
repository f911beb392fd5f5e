import { useEffect, useState } from 'react';
import { explain } from './words.ts';

export interface Loaded<Value> {
  value?: Value;
  error?: string;
}

/** The result of `load`, which runs again whenever its identity changes, so wrap it in `useCallback`. */
export function useLoaded<Value>(load: (signal: AbortSignal) => Promise<Value>): Loaded<Value> {
  const [result, setResult] = useState<Loaded<Value> & { load?: unknown }>({});
  useEffect(() => {
    const controller = new AbortController();
    const settle = (loaded: Loaded<Value>): void => {
      if (!controller.signal.aborted) setResult({ ...loaded, load });
    };
    load(controller.signal).then(
      (value) => settle({ value }),
      (error: unknown) => settle({ error: explain(error) }),
    );
    return () => controller.abort();
  }, [load]);
  return result.load === load ? result : {};
}

export interface Attempt {
  busy: boolean;
  error: string | undefined;
  run(work: () => Promise<unknown>): Promise<void>;
}

/** Work that a button starts: one at a time, with its failure kept for display. */
export function useAttempt(): Attempt {
  const [busy, setBusy] = useState(false);
  const [error, setError] = useState<string>();
  async function run(work: () => Promise<unknown>): Promise<void> {
    if (busy) return;
    setBusy(true);
    setError(undefined);
    await work().catch((failure: unknown) => setError(explain(failure)));
    setBusy(false);
  }
  return { busy, error, run };
}
