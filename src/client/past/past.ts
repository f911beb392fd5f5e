import type { PlanOptions } from '../edit/plan-move.ts';
import type { RemoveResult } from '../edit/remove.ts';
import { removeForGood } from '../edit/remove-tree.ts';
import type { UndoRecord } from '../edit/undo-record.ts';
import type { FolderContext } from '../files/context.ts';
import type { RemoteFile } from '../files/entries.ts';
import { checkedTop } from '../listing/list-parts.ts';
import { type FormerFile, formerFiles, type HistoryEntry, historyOf } from './history.ts';
import { planRewind, planUndelete } from './plan.ts';
import { type Purgeable, type PurgeResult, planPurge, purge } from './purge.ts';
import type { When } from './read.ts';
import { type RestoreOptions, type RestoreResult, restore } from './restore.ts';
import type { RestorePlan } from './steps.ts';
import { planUndo } from './undo.ts';
import { listTrash, type Snapshot, snapshotAt, type Trash } from './views.ts';

/**
 * A folder's earlier states, and how to restore them. A path names a file or a directory, and the root is "".
 * The calls throw `unsupported` on a server without the `past` capability, and `not_kept` for a time that it no longer keeps.
 */
export interface Past {
  /** Gives what was at or below `path`. A revision gives that one file, under the name that it had. */
  at(when: When, path?: string): Promise<Snapshot>;
  /** Gives the deleted files at or below `path`. */
  trash(path?: string): Promise<Trash>;
  /** Gives the changes, newest first. A path names every file that has stood there, or all within a directory. */
  history(file: string | { id: string }): Promise<HistoryEntry[]>;
  /** Gives the files in the history of a path that have been renamed away. A purge of the path spares them. */
  formerFiles(path: string): Promise<FormerFile[]>;

  /** Plans to bring back the deleted files at or below a path, or these ones. It overwrites nothing. Throws `not_found`. */
  planUndelete(which: string | readonly { id: string }[]): Promise<RestorePlan>;
  /** Plans to make `path` what it was. Files that were added since go to the trash. */
  planRewind(when: When, path?: string): Promise<RestorePlan>;
  /** Plans to undo what a record holds. A move can be undone on any server. Throws `invalid_argument` for a bad record. */
  planUndo(record: UndoRecord, options?: PlanOptions): Promise<RestorePlan>;
  /** Carries out a plan: all or nothing up to 10,000 files. If it stops beyond that, plan again. Throws `quota_exceeded`. */
  restore(plan: RestorePlan, options?: RestoreOptions): Promise<RestoreResult>;

  /** Gives every file at or below `path`, deleted or not. */
  planPurge(path: string): Promise<Purgeable[]>;
  /** Forgets the deleted ones, and the earlier versions of the others, for good. Throws `forbidden`. */
  purge(files: readonly Purgeable[]): Promise<PurgeResult>;
  /** As `remove`, with nothing kept. It works on any server. Throws `forbidden` for a token that may not purge. */
  removeForGood(files: readonly RemoteFile[]): Promise<RemoveResult<RemoteFile>>;
}

export const pastOf = (context: FolderContext): Past => ({
  at: (when, path = '') => snapshotAt(context, when, path),
  trash: (path = '') => listTrash(context, path),
  history: (file) => historyOf(context, file),
  formerFiles: (path) => formerFiles(context, checkedTop(path)),
  planUndelete: (which) => planUndelete(context, which),
  planRewind: (when, path = '') => planRewind(context, when, path),
  planUndo: (record, options) => planUndo(context, record, options),
  restore: (plan, options) => restore(context, plan, options),
  planPurge: (path) => planPurge(context, path),
  purge: (files) => purge(context, files),
  removeForGood: (files) => removeForGood(context, files),
});
