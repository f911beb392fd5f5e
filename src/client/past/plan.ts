import { isWithin, withinAny } from '../../protocol/directories.ts';
import type { FileEntry } from '../../protocol/schemas/listings.ts';
import type { PastChange } from '../../protocol/schemas/past.ts';
import { HcfsError, ignoring } from '../base/errors.ts';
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
  planOf,
  problemOf,
  type RestorePlan,
  type RestoreProblem,
  type RestoreStep,
  stepOf,
} from './steps.ts';
import { lookAround } from './surroundings.ts';
import { countPurged } from './views.ts';

// No plan here lists the folder. A file that has not changed since an old state ended existed together with that
// state, so only a file that has changed since can be in its way.

/** The step that takes a change back. A caller that has opened the earlier state passes it, to save decrypting it again. */
const stepBack = (context: FolderContext, change: PastChange, before?: Place): RestoreStep =>
  stepOf({
    id: change.id,
    from: change.file && placeOfEntry(context, change.file),
    to: before ?? (change.before && placeOfEntry(context, change.before)),
    baseRevisionId: change.base_revision_id ?? change.revision_id,
    version: change.version,
  });

/** The blob's hash is compared too, since any holder of a token can claim a `salted_hash` for other bytes. */
const ALIKE: (keyof FileEntry)[] = [
  'path_hash',
  'arion_hash',
  'salted_hash',
  'size_bytes',
  'encrypted_attributes',
  'file_name',
  'relative_path',
];

function isAsItWas(context: FolderContext, change: PastChange): boolean {
  const { before, file } = change;
  if (!before || !file) return before === file;
  if (ALIKE.some((field) => before[field] !== file[field])) return false;
  // A path is sealed anew by every rename, so another seal matters only if it does not open.
  return before.encrypted_path === file.encrypted_path || openNow(context, change) !== undefined;
}

/** Where the files that have changed after this change are now, by id. */
async function arrivalsSince(context: FolderContext, { cursor }: PastChange): Promise<Map<string, Place>> {
  const entries = new Map<string, FileEntry>();
  await applyChanges(context, entries, cursor);
  return new Map([...entries].map(([id, entry]) => [id, placeOfEntry(context, entry)]));
}

/** An empty directory at the path of a returning file was made after that file left, so the plan removes it. */
async function withRecordsInTheWay(context: FolderContext, plan: RestorePlan): Promise<RestorePlan> {
  const targets = plan.steps.flatMap(({ to }) => to?.path || []);
  const records = targets.length > 0 ? await listDirectories(context) : [];
  return { ...plan, directories: { add: [], remove: records.filter(withinAny(targets)) } };
}

/** The files that could stop the state before this change from returning to its path. */
async function inTheWayOf(context: FolderContext, change: PastChange): Promise<Map<string, Place>> {
  const path = openBefore(context, change)?.path;
  if (!path || !(await supports(context, 'path_history'))) return arrivalsSince(context, change);
  return (await lookAround(context, [path])).places;
}

async function planRevision(context: FolderContext, path: string, revision: number): Promise<RestorePlan> {
  const found = await findRevision(context, path, revision);
  if ('live' in found || isAsItWas(context, found.ended)) return planOf([]);
  const step = stepBack(context, found.ended);
  if (!found.ended.kept) return planOf([], [problemOf(step.path, 'not_kept')]);
  const others = step.action === 'revert' ? new Map() : await inTheWayOf(context, found.ended);
  others.delete(step.id);
  return withRecordsInTheWay(context, planOf([step], [], obstacles(others.values())));
}

/** The changes that a plan starts from. Where they are not all of the folder's, `around` has the files nearby. */
interface Basis {
  changes: PastChange[];
  around?: Map<string, Place>;
  changedInThatSecond?: boolean;
}

const CHANGES_OF_A_SECOND = 100;

/** Whether a file within `top` changed during that second. If very many files did, it assumes so. */
async function changedDuring(context: FolderContext, second: number, top: string): Promise<boolean> {
  const query = { at_ms: second * 1000 - 1, limit: CHANGES_OF_A_SECOND };
  // If that moment is not kept, there is no earlier one to go back to.
  const page = await context.client.changedSince(context.hash, query).catch(ignoring('not_kept'));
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

/** The plan covers every file that was within `path` then, or is now. */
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
  const deleted = changes.filter((change) => !change.file);
  const plan = await withRecordsInTheWay(context, planOf(wanted, problems, obstacles(staying)));
  if (!isFile) plan.purged = countPurged(context, deleted, top);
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
  // Users do not see an expired file in the trash, so it is reported only if nothing else is there.
  const kept = deleted.filter(({ file }) => file.kept);
  for (const { change, file } of ids || kept.length === 0 ? deleted : kept) {
    const problem = file.kept ? taken.against(file) : problemOf(file.path, 'not_kept');
    if (problem) {
      problems.push(problem);
    } else {
      taken.add(file);
      wanted.push(stepBack(context, change, toPlace(file)));
    }
  }
  return planOf(wanted, problems);
}
