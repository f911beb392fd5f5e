import type { FolderContext } from '../files/context.ts';
import { addDirectories, removeDirectories } from '../listing/directories.ts';
import { type AttributeChange, type AttributeResult, setAttributes } from './attributes.ts';
import { type MoveResult, moveFiles } from './move.ts';
import { type Move, splitMoves } from './move-batches.ts';
import { type Removable, type RemoveResult, removeFiles } from './remove.ts';

/** Changes to a folder that send no content. */
export interface EditCalls {
  /** Gives files another time and mode, and no new revision. A file that has changed since is spared. */
  setAttributes(changes: readonly AttributeChange[]): Promise<AttributeResult>;
  /** One atomic batch, in which swaps and chains work. Throws `batch_too_large` past its limits. */
  move(moves: readonly Move[]): Promise<MoveResult>;
  /** Batches for `move`, to be sent in order. There is one if the moves fit one. */
  splitMoves(moves: readonly Move[]): Move[][];
  /** Deletes each file unless it has changed since the given revision. */
  remove<File extends Removable>(files: readonly File[]): Promise<RemoveResult<File>>;
  addDirectories(paths: readonly string[]): Promise<void>;
  removeDirectories(paths: readonly string[]): Promise<void>;
}

export const editCalls = (context: FolderContext): EditCalls => ({
  setAttributes: (changes) => setAttributes(context, changes),
  move: (moves) => moveFiles(context, moves),
  splitMoves,
  remove: (files) => removeFiles(context, files),
  addDirectories: (paths) => addDirectories(context, paths),
  removeDirectories: (paths) => removeDirectories(context, paths),
});
