import type { Problem } from '../../../client/index.ts';
import { createStore } from '../../store.ts';
import { explain } from '../../words.ts';
import { isLocking } from '../gate/vault.ts';

/** One upload or download, of any number of files. */
export interface Job {
  id: string;
  direction: 'up' | 'down';
  title: string;
  state: 'running' | 'done' | 'failed' | 'cancelled';
  bytes: number;
  /** Sent beyond `bytes`, and not yet confirmed. */
  movingBytes: number;
  totalBytes: number;
  files: number;
  totalFiles: number;
  /** Why it stopped. */
  error?: string;
  /** Single files that it went on without. */
  problems: Problem[];
  cancel(): void;
  /** Does what is left of it, as a new job. */
  retry?(): unknown;
}

export const jobs = createStore<Job[]>([]);

const REDRAW_MS = 150;
const DONE_SHOWN_MS = 6000;

export const dismiss = (id: string): void => jobs.set(jobs.get().filter((job) => job.id !== id));

export const isTransferring = (): boolean => jobs.get().some(({ state }) => state === 'running');

// Transfers run in this page, and end with it. Nothing may hold up a lock, though.
addEventListener('beforeunload', (event) => {
  if (isTransferring() && !isLocking()) event.preventDefault();
});

/** Shows `work` in the tray. It writes its progress into the job, which is drawn a few times a second. */
export async function runJob(
  direction: Job['direction'],
  title: string,
  work: (job: Job, signal: AbortSignal) => Promise<void>,
): Promise<void> {
  const controller = new AbortController();
  const job: Job = {
    id: crypto.randomUUID(),
    direction,
    title,
    state: 'running',
    bytes: 0,
    movingBytes: 0,
    totalBytes: 0,
    files: 0,
    totalFiles: 0,
    problems: [],
    cancel: () => controller.abort(),
  };
  jobs.set([...jobs.get(), job]);
  const redraw = (): void => jobs.set([...jobs.get()]);
  const timer = setInterval(redraw, REDRAW_MS);
  try {
    await work(job, controller.signal);
    job.state = job.problems.length > 0 ? 'failed' : 'done';
  } catch (error) {
    const isCancelled =
      controller.signal.aborted || (error instanceof DOMException && error.name === 'AbortError');
    job.state = isCancelled ? 'cancelled' : 'failed';
    if (!isCancelled) job.error = explain(error);
  }
  clearInterval(timer);
  redraw();
  if (job.state !== 'failed') setTimeout(() => dismiss(job.id), DONE_SHOWN_MS);
}
