import { FileProblem, reasonOf } from '../../disk/errors.ts';
import type { LocalFile, LocalTree, Notice } from '../../disk/tree.ts';
import type { Writer } from '../../disk/writer.ts';
import type { SyncContext } from '../context.ts';
import type { Intent } from '../plan/recover.ts';
import type { Outcome } from '../plan/types.ts';
import { isRefusal, type Server } from '../remote/server.ts';
import type { Report } from '../report.ts';
import type { SyncedFile, SyncedTree } from '../trees.ts';

/** One plan being carried out. Each outcome's `local` and `remote` follow its file from step to step. */
export interface Run {
  server: Server;
  writer: Writer;
  litter: LocalTree['litter'];
  synced: SyncedTree;
  /** The intents of the steps that are not yet known to have completed. */
  intents: Map<Outcome, Intent[]>;
  /** Revisions that the server returned to this run, which its change log must now show. */
  revisions: string[];
  /** New files by revision id: an upload's response has no file id, but the change log will have it. */
  created: Map<string, Omit<SyncedFile, 'id'>>;
  failures: Notice[];
  report: Report;
  onRead(file: LocalFile): void;
  signal?: AbortSignal;
  withProgress?: SyncContext['withProgress'];
}

/** Runs one step. A failure that concerns only this path is recorded, and the run continues. */
export async function attempt(run: Run, path: string, step: () => void | Promise<void>): Promise<void> {
  run.signal?.throwIfAborted();
  try {
    await step();
  } catch (error) {
    noteFailure(run, path, error);
  }
}

/** Throws the error on, unless it concerns this path alone. */
export function noteFailure(run: Run, path: string, error: unknown): void {
  run.failures.push({ path, reason: reasonOf(isRefusal(error) ? new FileProblem(error.message) : error) });
}

export const refused = (reason: string): string => `the server refused it (${reason})`;

/** Whether both sides have the file at its planned path. If its move failed, it waits for the next plan. */
export const isInPlace = ({ local, remote, path }: Outcome): boolean =>
  (local?.path ?? path) === path && (remote?.path ?? path) === path;

export function stepTaken(run: Run, outcome: Outcome, step: Intent['step']): void {
  const open = run.intents.get(outcome)?.filter((intent) => intent.step !== step) ?? [];
  if (open.length > 0) run.intents.set(outcome, open);
  else run.intents.delete(outcome);
}

export function amendRecord(run: Run, { remote }: Outcome, change: Partial<SyncedFile>): void {
  const record = remote && run.synced.files.get(remote.id);
  if (record) run.synced.files.set(record.id, { ...record, ...change });
}
