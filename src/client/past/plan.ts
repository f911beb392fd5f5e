import { ancestorsOf, isWithin } from '../../protocol/directories.ts';
import type { FileEntry } from '../../protocol/schemas/listings.ts';
import type { PastChange } from '../../protocol/schemas/past.ts';
import { HcfsError, hasCode } from '../base/errors.ts';
import { type Place, toPlace } from '../edit/undo-record.ts';
import { type FolderContext, supports } from '../files/context.ts';
import { listDirectories } from '../listing/directories.ts';
import { checkedTop } from '../listing/list-parts.ts';
import { applyChanges } from '../listing/listing.ts';
import { fileAt } from './one-file.ts';
import {
  findRevision,
  isForgotten,
  isInFolder,
  lastDeletedAt,
  lastMsOf,
  type Moment,
  NOT_IN_THE_TRASH,
  openBefore,
  openNow,
  readSince,
  readTrash,
  refusePurged,
  type When,
} from './read.ts';
import {
  obstacles,
  placeOfEntry,
  problemOf,
  type RestorePlan,
  type RestoreProblem,
  type RestoreStep,
  sortOut,
  stepOf,
} from './steps.ts';
import { lookAround } from './surroundings.ts';
import { countPurged } from './views.ts';

// No plan here lists the folder. A file that has not changed since a state ended stood beside that state,
// so only those that have can be in its way.

const stepBack = (context: FolderContext, change: PastChange): RestoreStep =>
  stepOf({
    id: change.id,
    from: change.file && placeOfEntry(context, change.file),
    to: change.before && placeOfEntry(context, change.before),
    baseRevisionId: change.base_revision_id ?? change.revision_id,
    version: change.version,
  });

/** By the blob and not by `salted_hash`, which any holder of a token can claim for other bytes. */
const ALIKE: (keyof FileEntry)[] = [
  'path_hash',
  'arion_hash',
  'encrypted_attributes',
  'file_name',
  'relative_path',
];

function isAsItWas(context: FolderContext, change: PastChange): boolean {
  const { before, file } = change;
  if (!before || !file) return before === file;
  if (ALIKE.some((field) => before[field] !== file[field])) return false;
  if (before.salted_hash !== file.salted_hash || before.size_bytes !== file.size_bytes) return false;
  // A path is sealed anew by every rename, so another seal matters only if it does not open.
  return before.encrypted_path === file.encrypted_path || openNow(context, change) !== undefined;
}

/** Where the files are that have changed since. */
async function arrivalsSince(context: FolderContext, { cursor }: PastChange): Promise<Map<string, Place>> {
  const entries = new Map<string, FileEntry>();
  await applyChanges(context, entries, cursor);
  return new Map([...entries].map(([id, entry]) => [id, placeOfEntry(context, entry)]));
}

/** An empty directory that stands where a file was has come since, and gives way. */
async function withRecordsInTheWay(
  context: FolderContext,
  sorted: Pick<RestorePlan, 'steps' | 'problems'>,
  purged: number,
): Promise<RestorePlan> {
  const targets = new Set(sorted.steps.flatMap(({ to }) => to?.path ?? []));
  const records = targets.size > 0 ? await listDirectories(context) : [];
  const remove = records.filter((record) =>
    [record, ...ancestorsOf(record)].some((path) => targets.has(path)),
  );
  return { ...sorted, purged, directories: { add: [], remove } };
}

/** The files that may keep the state that this change ended from its path. */
async function inTheWayOf(context: FolderContext, change: PastChange): Promise<Map<string, Place>> {
  const path = openBefore(context, change)?.path;
  if (!path || !(await supports(context, 'path_history'))) return arrivalsSince(context, change);
  return (await lookAround(context, [path])).places;
}

async function planRevision(context: FolderContext, path: string, revision: number): Promise<RestorePlan> {
  const found = await findRevision(context, path, revision);
  if ('live' in found || isAsItWas(context, found.ended)) {
    return withRecordsInTheWay(context, { steps: [], problems: [] }, 0);
  }
  const step = stepBack(context, found.ended);
  if (!found.ended.kept) {
    return withRecordsInTheWay(context, { steps: [], problems: [problemOf(step.path, 'not_kept')] }, 0);
  }
  const others = step.action === 'revert' ? new Map() : await inTheWayOf(context, found.ended);
  others.delete(step.id);
  return withRecordsInTheWay(context, sortOut([step], obstacles(others.values(), []), []), 0);
}

/** The changes that a plan starts from. Where they are not all of the folder's, `around` has the files nearby. */
interface Basis {
  changes: PastChange[];
  around?: Map<string, Place>;
  changedInThatSecond?: boolean;
}

const CHANGES_OF_A_SECOND = 100;

/** Whether a file within `top` changed during that second. Where very many files did, it is taken to be so. */
async function changedDuring(context: FolderContext, second: number, top: string): Promise<boolean> {
  const query = { at_ms: second * 1000 - 1, limit: CHANGES_OF_A_SECOND };
  const page = await context.client.changedSince(context.hash, query).catch((error: unknown) => {
    // Then there is no earlier moment to go back to.
    if (!hasCode(error, 'not_kept')) throw error;
  });
  const during = page?.changes.filter((change) => change.at_ms <= lastMsOf({ second })) ?? [];
  const files = during.flatMap((change) => [openBefore(context, change), openNow(context, change)]);
  return (
    during.length === CHANGES_OF_A_SECOND ||
    files.some((file) => top === '' || (file && isWithin(file.path, top)))
  );
}

async function changesToRewind(context: FolderContext, moment: Moment, top: string): Promise<Basis> {
  const oneFile = await fileAt(context, moment, top);
  if (oneFile) {
    const targets = oneFile.changes.flatMap((change) => {
      const [then, now] = [openBefore(context, change)?.path, openNow(context, change)?.path];
      return then !== undefined && then !== now && (then === top || now === top) ? then : [];
    });
    if (targets.length === 0) return oneFile;
    const { places, isDirectory } = await lookAround(context, targets);
    if (!isDirectory(top)) return { ...oneFile, around: places };
  }
  return {
    changes: await readSince(context, moment),
    changedInThatSecond: 'second' in moment && (await changedDuring(context, moment.second, top)),
  };
}

/** Concerns every file that was within `path` then, or is now. */
export async function planRewind(context: FolderContext, when: When, path: string): Promise<RestorePlan> {
  const top = checkedTop(path);
  if ('revision' in when) return planRevision(context, top, when.revision);
  const { changes, around, changedInThatSecond } = await changesToRewind(context, when, top);
  refusePurged(changes, top);

  const wanted: RestoreStep[] = [];
  const staying: Place[] = [];
  const problems: RestoreProblem[] = [];
  for (const change of changes) {
    if (!isForgotten(change) && isAsItWas(context, change)) continue;
    const step = stepBack(context, change);
    const isConcerned = [step.from, step.to].some((place) => place && isWithin(place.path, top));
    const lost = isForgotten(change) ? 'purged' : step.to && !change.kept && 'not_kept';
    if (isConcerned && !lost) wanted.push(step);
    else if (step.from) staying.push(step.from);
    if (isConcerned && lost) problems.push(problemOf(step.path, lost));
  }
  for (const { id } of wanted) around?.delete(id);
  staying.push(...(around?.values() ?? []));
  const isFile = wanted.some(({ to }) => to?.path === top);
  const purged = isFile
    ? 0
    : countPurged(
        context,
        changes.filter((change) => !change.file),
        top,
      );
  const plan = await withRecordsInTheWay(context, sortOut(wanted, obstacles(staying, []), problems), purged);
  return changedInThatSecond ? { ...plan, keepsChangesOfThatSecond: true } : plan;
}

const NAME_A_TIME = 'to go back to an earlier version, name a time';

/** Reads the whole trash only where `top` may be a directory. */
async function deletionsAt(context: FolderContext, top: string): Promise<Basis> {
  if (top !== '' && (await supports(context, 'path_history'))) {
    const [deletion, { places, isDirectory }] = await Promise.all([
      lastDeletedAt(context, top),
      lookAround(context, [top]),
    ]);
    if (deletion?.kept && !isDirectory(top)) return { changes: [deletion], around: places };
    if (!deletion && !isDirectory(top) && [...places.values()].some(({ path }) => path === top)) {
      throw new HcfsError('not_found', `the file ${top} is not in the trash: ${NAME_A_TIME}`);
    }
  }
  return { changes: await readTrash(context) };
}

/** Of several that were deleted at one path, the last comes back. `ids` chooses among the files instead. */
export async function planUndelete(
  context: FolderContext,
  which: string | readonly { id: string }[],
): Promise<RestorePlan> {
  const top = typeof which === 'string' ? checkedTop(which) : '';
  const ids = typeof which === 'string' ? undefined : new Set(which.map((file) => file.id));
  const seen = new Set<string>();
  const { changes, around } = await deletionsAt(context, top);
  const deleted = changes.flatMap((change) => {
    const file = ids?.has(change.id) === false ? undefined : openBefore(context, change);
    if (!file || !isWithin(file.path, top) || (!ids && seen.has(file.path))) return [];
    seen.add(file.path);
    return { change, file };
  });
  const oldest = deleted.at(-1);
  if (ids && (!oldest || deleted.length < ids.size)) {
    throw new HcfsError('not_found', 'a file is no longer in the trash: it has been restored or purged');
  }
  if (!oldest) {
    const isThere = top === '' || (await isInFolder(context, top));
    const why = isThere ? NAME_A_TIME : NOT_IN_THE_TRASH;
    throw new HcfsError('not_found', `nothing at or below ${top || '/'} is in the trash: ${why}`);
  }

  const arrivals = around ?? (await arrivalsSince(context, oldest.change));
  const taken = obstacles(arrivals.values(), await listDirectories(context));
  const wanted: RestoreStep[] = [];
  const problems: RestoreProblem[] = [];
  // What has expired is not in the trash as users know it, and is named only if nothing else is there.
  const kept = deleted.filter(({ file }) => file.kept);
  for (const { change, file } of ids || kept.length === 0 ? deleted : kept) {
    const problem = file.kept ? taken.against(file) : problemOf(file.path, 'not_kept');
    if (problem) {
      problems.push(problem);
    } else {
      taken.add(file);
      wanted.push(
        stepOf({
          id: file.id,
          from: null,
          to: toPlace(file),
          baseRevisionId: file.revisionId,
          version: change.version,
        }),
      );
    }
  }
  return { ...sortOut(wanted, obstacles([], []), problems), purged: 0, directories: { add: [], remove: [] } };
}
