import type { FolderContext } from '../files/context.ts';
import type { RemoteFile } from '../files/entries.ts';
import { addDirectories, removeDirectories } from '../listing/directories.ts';
import { type AttributeChange, type AttributeResult, setAttributes } from './attributes.ts';
import { type ApplyResult, applyMoves, type MoveResult, moveFiles } from './move.ts';
import { type Move, splitMoves } from './move-batches.ts';
import {
  type MoveOptions,
  type MovePlan,
  type PlanOptions,
  planMove,
  planRename,
  type Relocation,
} from './plan-move.ts';
import { type Removable, type RemoveResult, removeFiles } from './remove.ts';
import { type RemoveTreeOptions, type RemoveTreeResult, removeTree } from './remove-tree.ts';
import type { ApplyOptions } from './undo-record.ts';

/** Changes to a folder that send no content. */
export interface EditCalls {
  /** Sets times and modes, with no new revision. A file that has changed since is a failure. Throws `unsupported`. */
  setAttributes(changes: readonly AttributeChange[]): Promise<AttributeResult>;
  /**
   * Plans to move each `{ from, to }` with all that is beneath it, and each `{ file, to }` alone. It changes nothing.
   * Throws `invalid_argument` if a hidden name would show, or if batches would move files into a source.
   */
  planMove(moves: readonly (Relocation | Move<RemoteFile>)[], options?: MoveOptions): Promise<MovePlan>;
  /** As `planMove`, to give each file or directory another name in its own directory. */
  planRename(renames: readonly { path: string; name: string }[], options?: PlanOptions): Promise<MovePlan>;
  /** Carries out a plan, and gives the record for `past.planUndo`. Throws `invalid_argument` if it has problems. */
  apply(plan: MovePlan, options?: ApplyOptions): Promise<ApplyResult>;
  /** Sends one atomic batch, in which swaps and chains work. Throws `batch_too_large` or `invalid_path`. */
  move(moves: readonly Move[]): Promise<MoveResult>;
  /** Gives batches for `move`, to be sent in order. There is one if the moves fit one. */
  splitMoves(moves: readonly Move[]): Move[][];
  /** Deletes each file. One that has changed since the given revision stays, and is a failure. */
  remove<File extends Removable>(files: readonly File[]): Promise<RemoveResult<File>>;
  /**
   * Deletes the files at or beneath `paths` and then, if none failed, the directory records. The root is "".
   * Gives the record for `past.planUndo`. Throws `invalid_path`, or `forbidden` if the token may not purge.
   */
  removeTree(paths: readonly string[], options?: RemoveTreeOptions): Promise<RemoveTreeResult>;
  /** Records directories, so that they exist while empty. Throws `invalid_path`, or `invalid_argument` with `hideNames`. */
  addDirectories(paths: readonly string[]): Promise<void>;
  /** Removes those records, and no file. Throws `invalid_path`. */
  removeDirectories(paths: readonly string[]): Promise<void>;
}

export const editCalls = (context: FolderContext): EditCalls => ({
  setAttributes: (changes) => setAttributes(context, changes),
  planMove: (moves, options) => planMove(context, moves, options),
  planRename: (renames, options) => planRename(context, renames, options),
  apply: (plan, options) => applyMoves(context, plan, options),
  move: (moves) => moveFiles(context, moves),
  splitMoves,
  remove: (files) => removeFiles(context, files),
  removeTree: (paths, options) => removeTree(context, paths, options),
  addDirectories: (paths) => addDirectories(context, paths),
  removeDirectories: (paths) => removeDirectories(context, paths),
});
