import { ancestorsOf, byPath } from '../../protocol/directories.ts';
import type { FileEntry } from '../../protocol/schemas/listings.ts';
import type { RestoreFailureReason } from '../../protocol/schemas/past.ts';
import { inSafeOrder } from '../edit/move-batches.ts';
import type { Place } from '../edit/undo-record.ts';
import type { FolderContext } from '../files/context.ts';
import { isReadable, openEntry } from '../files/entries.ts';
import { clashOf, directoriesOf, type Problem } from '../files/tree.ts';

export interface RestoreStep {
  id: string;
  /** `revert` gives a file its earlier content or attributes. */
  action: 'undelete' | 'delete' | 'rename' | 'revert' | 'rename_and_revert';
  /** Where the file ends up, or where it is deleted from. */
  path: string;
  /** Null stands for the trash. */
  from: Place | null;
  to: Place | null;
  baseRevisionId: string;
  /** The file goes back to its state before this change. Null means its latest change. */
  version: number | null;
}

export interface RestoreProblem extends Problem {
  reason: RestoreFailureReason;
}

/** Plain JSON. */
export interface RestorePlan {
  /** Sorted by path. They can be taken even if there are problems. */
  steps: RestoreStep[];
  /** The files that cannot be restored. */
  problems: RestoreProblem[];
  /** As in a `Snapshot`. */
  purged: number;
  /** The records of empty directories to add and to remove. */
  directories: { add: string[]; remove: string[] };
  /** Set where a rewind to a whole second leaves changes of that second in place. The user may have meant to undo one. */
  keepsChangesOfThatSecond?: true;
}

/** A file that does not open can still be put back, since the server kept it whole. Its path is only for show. */
export function placeOfEntry(context: FolderContext, entry: FileEntry): Place {
  const file = openEntry(context, entry);
  const path = isReadable(file) ? file.path : (file.claimedPath ?? `(file ${file.pathHash})`);
  return { path, pathHash: entry.path_hash, saltedHash: entry.salted_hash, size: entry.size_bytes };
}

function actionOf(from: Place | null, to: Place | null): RestoreStep['action'] {
  if (!from || !to) return to ? 'undelete' : 'delete';
  if (from.pathHash === to.pathHash) return 'revert';
  return from.saltedHash === to.saltedHash ? 'rename' : 'rename_and_revert';
}

export const stepOf = (step: Omit<RestoreStep, 'action' | 'path'>): RestoreStep => ({
  ...step,
  action: actionOf(step.from, step.to),
  path: (step.to ?? step.from)?.path ?? '',
});

const MESSAGES: Record<RestoreFailureReason, string> = {
  changed: 'it has changed since',
  forbidden: 'this token may change only files that its actor uploaded',
  not_kept: 'that version is no longer kept',
  purged: 'that version has been purged',
  target_exists: 'the path is taken by another file',
};

export function problemOf(
  path: string,
  reason: RestoreFailureReason,
  message = MESSAGES[reason],
): RestoreProblem {
  return { path, reason, message };
}

/** Deletions first, and each other step after the one that frees its path. A cycle is one group. */
export const inRestoreOrder = (steps: readonly RestoreStep[]): RestoreStep[][] => [
  ...inSafeOrder(
    steps.toSorted((a, b) => Number(a.to !== null) - Number(b.to !== null)),
    (step) => step.from?.pathHash,
    (step) => step.to?.pathHash,
  ),
];

/** Tracks the paths that are taken. `against` tells why a file cannot go to its place. */
export function obstacles(
  staying: Iterable<Pick<Place, 'path' | 'pathHash'>>,
  records: readonly string[] = [],
) {
  const files = new Set<string>();
  const hashes = new Set<string>();
  const directories = directoriesOf([], records);
  function add({ path, pathHash }: Pick<Place, 'path' | 'pathHash'>): void {
    files.add(path);
    hashes.add(pathHash);
    for (const above of ancestorsOf(path)) directories.add(above);
  }
  for (const place of staying) add(place);
  function against({ path, pathHash }: Place): RestoreProblem | undefined {
    if (files.has(path) || hashes.has(pathHash)) return problemOf(path, 'target_exists');
    const clash = clashOf(path, files, directories);
    return clash === undefined ? undefined : problemOf(path, 'target_exists', `the path is taken: ${clash}`);
  }
  return { add, against };
}

/** A step whose path is taken becomes a problem. That file stays where it is, which may block another step. */
export function planOf(
  wanted: readonly RestoreStep[],
  problems: readonly RestoreProblem[] = [],
  taken = obstacles([]),
): RestorePlan {
  const found = [...problems];
  let steps = inRestoreOrder(wanted).flat();
  for (let known = -1; known < found.length; ) {
    known = found.length;
    steps = steps.filter(({ from, to }) => {
      const problem = to && to.pathHash !== from?.pathHash && taken.against(to);
      if (!problem) return true;
      found.push(problem);
      if (from) taken.add(from);
      return false;
    });
  }
  const directories = { add: [], remove: [] };
  return { steps: steps.sort(byPath), problems: found.sort(byPath), purged: 0, directories };
}
