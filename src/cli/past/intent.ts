import * as z from 'zod';
import type { FileChange, Folder, Move, RemoteFile, UndoRecord } from '../../client/index.ts';
import { undoRecord } from '../../client/internal.ts';
import { pathHash } from '../../protocol/paths.ts';
import { hex64 } from '../../protocol/schemas/fields.ts';

// A record for undo holds the revisions that an operation left, which only the server's answer tells. A program
// that is killed before that answer has no record. So it first stores its intent, and the change log later
// shows which of those steps were taken.

const place = undoRecord.shape.files.element.shape.before;

// The journal stores these, so every later release must read this form.
export const intent = z.object({
  /** A cursor of the change log, from after the steps were planned and before the first was sent. */
  cursor: z.string(),
  /** A null place is the trash. */
  steps: z.array(z.object({ id: z.string(), from: place, to: place, baseRevisionId: hex64 })),
  directories: undoRecord.shape.directories,
});
export type Intent = z.output<typeof intent>;
type IntendedStep = Intent['steps'][number];

export function stepOfRemoval(file: RemoteFile): IntendedStep {
  return { id: file.id, from: file, to: null, baseRevisionId: file.revisionId };
}

export function stepOfMove({ file, to }: Move<RemoteFile>): IntendedStep {
  return { ...stepOfRemoval(file), to: { ...file, path: to, pathHash: pathHash(to) } };
}

function isWorkOf({ to, baseRevisionId }: IntendedStep, change: FileChange): boolean {
  // A deletion keeps the revision.
  if (!to) return change.kind === 'deleted' && change.revisionId === baseRevisionId;
  if (change.revisionId === baseRevisionId || change.pathHash !== to.pathHash) return false;
  // The feed has the content only of a file that has not changed again. One that has is refused by the undo.
  return change.file?.revisionId !== change.revisionId || change.file.saltedHash === to.saltedHash;
}

/** The part of an intent that was done. All its directories count, since `planUndo` skips those that are unchanged. */
export async function recordOfIntent(
  folder: Folder,
  { cursor, steps, directories }: Intent,
): Promise<UndoRecord> {
  const changes = Map.groupBy((await folder.changes(cursor)).changes, (change) => change.id);
  const files = steps.flatMap((step) => {
    // A step names its revision, so it can only be the change that ended it. A new time or mode ends none.
    const ending = changes
      .get(step.id)
      ?.find(({ kind, revisionId }) => kind === 'deleted' || revisionId !== step.baseRevisionId);
    return ending && isWorkOf(step, ending)
      ? { before: step.from, after: step.to, revisionId: ending.revisionId }
      : [];
  });
  return { format: 1, files, directories };
}
