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
  /** Those of steps that are not known to have been taken. */
  intents: Map<Outcome, Intent[]>;
  /** Revisions that the server gave us, and that its feed must now show. */
  revisions: string[];
  /** New files by revision: the answer to an upload names no id, but the feed will. */
  created: Map<string, Omit<SyncedFile, 'id'>>;
  failures: Notice[];
  report: Report;
  onRead(file: LocalFile): void;
  signal?: AbortSignal;
  withProgress?: SyncContext['withProgress'];
}

/** Takes one step. If it fails for reasons of this path alone, the run goes on without it. */
export async function attempt(run: Run, path: string, step: () => void | Promise<void>): Promise<void> {
  run.signal?.throwIfAborted();
  try {
    await step();
  } catch (error) {
    run.failures.push({ path, reason: reasonOf(isRefusal(error) ? new FileProblem(error.message) : error) });
  }
}

export const refused = (reason: string): string => `the server refused it (${reason})`;

/** A file whose move has failed waits for the next plan. */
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
