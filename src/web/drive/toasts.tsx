import { CircleAlert, X } from 'lucide-react';
import { type ReactNode, useEffect } from 'react';
import { HcfsError } from '../../client/index.ts';
import { createStore, useStore } from '../store.ts';
import { Button, IconButton } from '../ui/button.tsx';
import { explain } from '../words.ts';
import { hasCtrlOrCommand, useShortcuts } from './keyboard.ts';
import { refresh } from './live.ts';

interface Toast {
  text: string;
  isFailure?: boolean;
  undo?(): Promise<unknown>;
}

const SHOWN_MS = 5000;
const latest = createStore<Toast | undefined>(undefined);

export const tell = (text: string, undo?: Toast['undo']): void => latest.set({ text, undo });

/** Runs an edit that has no dialog to show its failure in. */
export async function attempt(work: () => Promise<unknown>, undo?: Toast['undo']): Promise<void> {
  await work().catch((error: unknown) =>
    // An undo is offered again if its request failed, but not if its files have changed.
    latest.set({
      text: explain(error),
      isFailure: true,
      undo: error instanceof HcfsError ? undo : undefined,
    }),
  );
  refresh();
}

function takeBack(): boolean {
  const undo = latest.get()?.undo;
  if (!undo) return false;
  tell('Taking it back…');
  void attempt(() => undo().then(() => tell('Undone.')), undo);
  return true;
}

/** The outcome of the last edit. A failure or an offer to undo stays until it is dismissed or replaced. */
export function Toasts(): ReactNode {
  const toast = useStore(latest);
  const dismiss = (): void => latest.set(undefined);
  useShortcuts((event) => hasCtrlOrCommand(event) && !event.shiftKey && event.key === 'z' && takeBack());
  useEffect(() => {
    if (!toast || toast.undo || toast.isFailure) return;
    const timer = setTimeout(() => latest.set(undefined), SHOWN_MS);
    return () => clearTimeout(timer);
  }, [toast]);
  return (
    <div role="status">
      {toast && (
        <div className="toast floating bar" role={toast.isFailure ? 'alert' : undefined}>
          {toast.isFailure && <CircleAlert className="problem" />}
          <p className="fill">{toast.text}</p>
          {toast.undo && (
            <Button kind="quiet" onPress={takeBack}>
              Undo
            </Button>
          )}
          <IconButton icon={X} label="Dismiss" onPress={dismiss} />
        </div>
      )}
    </div>
  );
}
