import type { RemoveResult } from '../edit/remove.ts';
import type { FolderContext } from '../files/context.ts';
import type { RemoteFile } from '../files/entries.ts';
import { checkedTop } from '../listing/list-parts.ts';
import { type FormerFile, formerFiles, type HistoryEntry, historyOf } from './history.ts';
import { planRewind, planUndelete } from './plan.ts';
import { type Purgeable, type PurgeResult, planPurge, purge, removeForGood } from './purge.ts';
import type { When } from './read.ts';
import { carryOut, type RestoreOptions, type RestoreResult } from './restore.ts';
import type { RestorePlan } from './steps.ts';
import { planUndo, type UndoRecord } from './undo.ts';
import { listTrash, type Snapshot, snapshotAt, type Trash } from './views.ts';

/** What a folder was, and the way back. A path names a file or a directory, and the root is "". */
export interface Past {
  /** What was at or below `path`. A revision gives that one file, under the name that it had. */
  at(when: When, path?: string): Promise<Snapshot>;
  trash(path?: string): Promise<Trash>;
  /** Newest first. A path names every file that has stood there, or all that happened within a directory. */
  history(file: string | { id: string }): Promise<HistoryEntry[]>;
  /** The files in the history of a path that have been renamed away. A purge of the path spares them. */
  formerFiles(path: string): Promise<FormerFile[]>;

  /** To bring back the deleted files at or below a path, or these ones, overwriting nothing. */
  planUndelete(which: string | readonly { id: string }[]): Promise<RestorePlan>;
  /** To make `path` what it was. Files that were added since go to the trash. */
  planRewind(when: When, path?: string): Promise<RestorePlan>;
  planUndo(record: UndoRecord): Promise<RestorePlan>;
  /** All or nothing up to 10,000 files. If it stops beyond that, plan again. */
  restore(plan: RestorePlan, options?: RestoreOptions): Promise<RestoreResult>;

  planPurge(path: string): Promise<Purgeable[]>;
  /** Forgets the deleted ones, and the earlier versions of the others, for good. */
  purge(files: readonly Purgeable[]): Promise<PurgeResult>;
  /** As `remove`, with nothing kept. */
  removeForGood(files: readonly RemoteFile[]): Promise<RemoveResult<RemoteFile>>;
}

export const pastOf = (context: FolderContext): Past => ({
  at: (when, path = '') => snapshotAt(context, when, path),
  trash: (path = '') => listTrash(context, path),
  history: (file) => historyOf(context, file),
  formerFiles: (path) => formerFiles(context, checkedTop(path)),
  planUndelete: (which) => planUndelete(context, which),
  planRewind: (when, path = '') => planRewind(context, when, path),
  planUndo: (record) => planUndo(context, record),
  restore: (plan, options = {}) => carryOut(context, plan, options),
  planPurge: (path) => planPurge(context, path),
  purge: (files) => purge(context, files),
  removeForGood: (files) => removeForGood(context, files),
});
