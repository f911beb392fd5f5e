import * as z from 'zod';
import { hex64, relativePath } from '../../protocol/schemas/fields.ts';
import type { FileEntry } from '../../protocol/schemas/listings.ts';
import { HcfsError } from '../base/errors.ts';
import type { Move } from '../edit/move-batches.ts';
import { type FolderContext, supports } from '../files/context.ts';
import { type FileVersion, isReadable, openEntry } from '../files/entries.ts';
import { clashOf } from '../files/tree.ts';
import { listDirectories } from '../listing/directories.ts';
import { listEntries } from '../listing/listing.ts';
import { openBefore, openNow, readHistory, readTrash, requirePast } from './read.ts';
import {
  obstacles,
  placeOfEntry,
  problemOf,
  type RestorePlan,
  type RestoreProblem,
  type RestoreStep,
  sortOut,
  stepOf,
  toPlace,
} from './steps.ts';

export const place = z
  .object({ path: z.string(), pathHash: hex64, saltedHash: hex64, size: z.number() })
  .nullable();

// Callers store these, so every later release must read this form.
export const undoRecord = z.object({
  format: z.literal(1),
  /** A null place is the trash. `revisionId` is the one that the operation left. */
  files: z.array(z.object({ before: place, after: place, revisionId: hex64 })),
  directories: z.object({ added: z.array(relativePath()), removed: z.array(relativePath()) }),
});

/** What a move, a deletion or a restore did, as plain JSON. It holds paths in the clear. */
export type UndoRecord = z.output<typeof undoRecord>;

export const recordOf = (
  files: UndoRecord['files'],
  { added = [], removed = [] }: Partial<UndoRecord['directories']> = {},
): UndoRecord => ({ format: 1, files, directories: { added, removed } });

export const isBlank = ({ files, directories }: UndoRecord): boolean =>
  files.length + directories.added.length + directories.removed.length === 0;

/** One record for two parts of an operation. What is in both counts once. */
export const joinRecords = (first: UndoRecord, second: UndoRecord): UndoRecord =>
  recordOf([...new Map([...first.files, ...second.files].map((file) => [file.revisionId, file])).values()], {
    added: [...new Set([...first.directories.added, ...second.directories.added])],
    removed: [...new Set([...first.directories.removed, ...second.directories.removed])],
  });

/** `moved` is what `move` gave for these moves, in their order. It may end early. */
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

export const recordRemoval = (removed: readonly FileVersion[], directories: string[] = []): UndoRecord =>
  recordOf(
    removed.map((file) => ({ before: toPlace(file), after: null, revisionId: file.revisionId })),
    { removed: directories },
  );

function hasPrivateParents(context: FolderContext, entry: FileEntry): boolean {
  const file = openEntry(context, entry);
  return isReadable(file) && file.attributes?.privateParents !== undefined;
}

/**
 * After a move into or out of a private directory, a sync corrects the file's `privateParents`. That is a result of
 * the move and must not stop its undo. So such a step names the change to take back, which is no longer the latest.
 */
async function reachPastPrivacy(context: FolderContext, steps: RestoreStep[]): Promise<void> {
  const pending = new Map(steps.flatMap((step) => (step.from ? [[step.id, step]] : [])));
  if (pending.size === 0 || !(await supports(context, 'path_history'))) return;
  const corrected = new Set<RestoreStep>();
  for await (const change of readHistory(context)) {
    const step = pending.get(change.id);
    if (!step) continue;
    if (change.before?.revision_id === step.baseRevisionId) {
      const [then, now] = [openBefore(context, change)?.attributes, openNow(context, change)?.attributes];
      corrected.add(step);
      if (then?.modifiedMs === now?.modifiedMs && then?.mode === now?.mode) continue;
    } else if (corrected.has(step) && change.revision_id === step.baseRevisionId)
      step.version = change.version;
    pending.delete(change.id);
    if (pending.size === 0) return;
  }
}

/** A file that is back as it was is left out, so an undo that broke off can be planned again. */
export async function planUndo(context: FolderContext, stored: UndoRecord): Promise<RestorePlan> {
  const { data: record } = undoRecord.safeParse(stored);
  if (!record)
    throw new HcfsError('invalid_argument', 'the record of what to undo is damaged, or of a later release');
  await requirePast(context);
  const { entries } = await listEntries(context);
  const live = new Map(entries.map((entry) => [entry.revision_id, entry]));
  const contents = new Map(entries.map((entry) => [entry.path_hash, entry.salted_hash]));
  const trash = new Map((await readTrash(context)).map((change) => [change.revision_id, change]));

  const wanted: RestoreStep[] = [];
  const problems: RestoreProblem[] = [];
  for (const { before, after, revisionId } of record.files) {
    const path = (after ?? before)?.path ?? '';
    const deleted = trash.get(revisionId);
    const found = after ? live.get(revisionId) : deleted;
    const isBack = before ? !deleted && contents.get(before.pathHash) === before.saltedHash : deleted;
    if (!after && deleted && !deleted.kept) problems.push(problemOf(path, 'not_kept'));
    else if (found)
      wanted.push(
        stepOf({ id: found.id, from: after, to: before, baseRevisionId: revisionId, version: null }),
      );
    else if (isBack) continue;
    else if (after) problems.push(problemOf(path, 'changed'));
    else
      problems.push(
        problemOf(path, 'changed', 'it is not in the trash: it has been restored or purged, or was not kept'),
      );
  }

  if (entries.some((entry) => hasPrivateParents(context, entry))) await reachPastPrivacy(context, wanted);

  const { added, removed } = record.directories;
  const [leaving, going] = [new Set(wanted.map((step) => step.id)), new Set(added)];
  const staying = entries
    .filter((entry) => !leaving.has(entry.id))
    .map((entry) => placeOfEntry(context, entry));
  const recorded = new Set(await listDirectories(context));
  const records = [...recorded].filter((path) => !going.has(path));
  const files = new Set(staying.map((file) => file.path));
  return {
    ...sortOut(wanted, obstacles(staying, records), problems),
    purged: 0,
    directories: {
      add: removed.filter((path) => !recorded.has(path) && !clashOf(`${path}/`, files, new Set())),
      remove: added.filter((path) => recorded.has(path)),
    },
  };
}
