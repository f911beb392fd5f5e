import * as z from 'zod';
import { hex64, relativePath } from '../../protocol/schemas/fields.ts';
import type { FileVersion } from '../files/entries.ts';
import type { Move } from './move-batches.ts';

const place = z.object({ path: z.string(), pathHash: hex64, saltedHash: hex64, size: z.number() });
/** Where a file is, and what it holds. */
export type Place = z.output<typeof place>;

// Callers store these, so every later release must read this form.
export const undoRecord = z.object({
  format: z.literal(1),
  /** A null place is the trash. `revisionId` is the one that the operation left. */
  files: z.array(z.object({ before: place.nullable(), after: place.nullable(), revisionId: hex64 })),
  directories: z.object({ added: z.array(relativePath()), removed: z.array(relativePath()) }),
});

/** What a move, a deletion or a restore did, as plain JSON. It holds paths in the clear. */
export type UndoRecord = z.output<typeof undoRecord>;

export interface ApplyOptions {
  /** Gets the record of all that is done so far after each batch, so that it can be undone if a later one throws. */
  onProgress?: (undo: UndoRecord) => void | Promise<void>;
}

/** Drops a file's other fields, which are not to be stored. */
export function toPlace({ path, pathHash, saltedHash, size }: Place): Place {
  return { path, pathHash, saltedHash, size };
}

export const recordOf = (
  files: UndoRecord['files'],
  { added = [], removed = [] }: Partial<UndoRecord['directories']> = {},
): UndoRecord => ({ format: 1, files, directories: { added, removed } });

/** Gives the record for undoing `moves`. `moved` is what `folder.move` gave for them, and may end early. */
export const recordMove = (
  moves: readonly Move[],
  moved: readonly FileVersion[],
  directories?: Partial<UndoRecord['directories']>,
): UndoRecord =>
  recordOf(
    moves.flatMap(({ file }, index) => {
      const after = moved[index];
      return after ? { before: toPlace(file), after: toPlace(after), revisionId: after.revisionId } : [];
    }),
    directories,
  );

/** Gives the record for undoing a deletion, from the files and the directory records that were removed. */
export const recordRemoval = (removed: readonly FileVersion[], directories: string[] = []): UndoRecord =>
  recordOf(
    removed.map((file) => ({ before: toPlace(file), after: null, revisionId: file.revisionId })),
    { removed: directories },
  );
