import type { Attributes } from '../../client/index.ts';
import { attributesOf, isSameTime } from '../../disk/attributes.ts';
import { covers } from '../../disk/paths.ts';
import { privateDirectoriesOf, privateParentsOf } from '../../disk/privacy.ts';
import type { LocalFile, LocalTree } from '../../disk/tree.ts';
import type { Seen } from '../trees.ts';
import type { AttributeStep, Outcome, Plan, Rules } from './types.ts';

// Each side's attributes are compared only with what that side had when last seen, never with the other side. So a disk
// that rounds times, a file stored without attributes and a sync state without any cause no step. Time and mode are
// decided separately. If both sides changed the same field, the server wins.

type Field = 'modifiedMs' | 'mode';
const FIELDS: Field[] = ['modifiedMs', 'mode'];

/** The modes that usual umasks give a file downloaded without a mode. They are not the user's choice. */
const DEFAULT_MODES: (number | undefined)[] = [0o644, 0o664, 0o666];

/** The attributes of the local file, if there is one. */
export function attributesHere(
  { local, path, synced }: Outcome,
  { privateDirectories }: LocalTree,
  { holdsModes }: Rules,
): Attributes | undefined {
  if (!local) return undefined;
  const { modifiedMs, mode } = attributesOf(local.stat);
  if (!holdsModes) return { modifiedMs };
  // The directories that it is about to move to may not exist yet. The next plan looks at them.
  const privateParents =
    local.path === path
      ? privateParentsOf(path, (directory) => privateDirectories.has(directory))
      : synced?.seen?.local.privateParents;
  return { modifiedMs, mode, privateParents };
}

export const areSame = (one?: Attributes, other?: Attributes): boolean =>
  one?.modifiedMs === other?.modifiedMs &&
  one?.mode === other?.mode &&
  one?.privateParents === other?.privateParents;

/** The side whose change of a field counts, if either has changed it. */
function changerOf(field: Field, mine: Attributes, theirs?: Attributes, seen?: Seen): keyof Seen | undefined {
  if (!seen) return undefined;
  if (theirs?.[field] !== undefined && theirs[field] !== seen.remote?.[field]) return 'remote';
  const [now, before] = [mine[field], seen.local[field]];
  if (now === undefined || before === undefined) return undefined;
  return (field === 'mode' ? now === before : isSameTime(now, before)) ? undefined : 'local';
}

/** The private parents that the server is to have: its own, with the changes that were made here. */
function privateParentsToSend(
  { remote, synced }: Outcome,
  mine: Attributes,
  rules: Rules,
): number | undefined {
  const [now, theirs] = [mine.privateParents, remote?.attributes?.privateParents];
  if (now === undefined) return theirs;
  if (!remote) return now || undefined;
  const before = synced?.seen?.local.privateParents ?? (rules.makesAllPrivate ? now : 0);
  const changed = now ^ before;
  return ((theirs ?? 0) & ~changed) | (now & changed) || undefined;
}

/** The attributes to send or apply, either with a file's transfer or on their own. */
export function attributeStep(
  outcome: Outcome,
  mine: Attributes | undefined,
  rules: Rules,
): AttributeStep | undefined {
  const { action, remote } = outcome;
  const [theirs, seen] = [remote?.attributes, outcome.synced?.seen];
  if (action === 'hold' || action === 'delete') return undefined;
  if (!mine) return { apply: theirs, after: { local: {}, remote: theirs } };

  const changer = (field: Field): keyof Seen | undefined => changerOf(field, mine, theirs, seen);
  const unchangedMode = theirs?.mode ?? (remote && DEFAULT_MODES.includes(mine.mode) ? undefined : mine.mode);
  const mode = changer('mode') === 'local' ? mine.mode : unchangedMode;
  const privateParents = privateParentsToSend(outcome, mine, rules);

  // The time travels with the content. A mode change from the other side is left unseen, for the next plan.
  if (action === 'upload') {
    const send = { modifiedMs: mine.modifiedMs, mode, privateParents };
    const sent = changer('mode') === 'remote' ? { modifiedMs: mine.modifiedMs } : send;
    return { send, after: { local: mine, remote: sent } };
  }
  if (action === 'download') {
    const unseen = changer('mode') === 'local' ? { mode: seen?.local.mode } : {};
    return { apply: theirs && { ...theirs, mode }, after: { local: unseen, remote: theirs } };
  }

  const differing = FIELDS.filter((field) => mine[field] !== undefined && mine[field] !== theirs?.[field]);
  const incoming = differing.filter((field) => changer(field) === 'remote');
  if (incoming.length > 0) {
    const apply = Object.fromEntries(incoming.map((field) => [field, theirs?.[field]]));
    const untouched = FIELDS.filter((field) => !incoming.includes(field));
    const unseen = Object.fromEntries(untouched.map((field) => [field, seen?.local[field]]));
    return {
      apply,
      after: { local: { ...unseen, privateParents: seen?.local.privateParents }, remote: theirs },
    };
  }
  const hasNewParents = privateParents !== theirs?.privateParents;
  const hasNews = hasNewParents || differing.some((field) => changer(field) === 'local');
  if (!rules.storesAttributes || !hasNews) return undefined;
  const { modifiedMs } = changer('modifiedMs') === 'local' ? mine : (theirs ?? mine);
  const send = { modifiedMs, mode, privateParents };
  return { send, after: { local: mine, remote: send } };
}

/** Which directories are private, by what the server will say of each file once the plan is carried out. */
export function planPrivacy(
  outcomes: Outcome[],
  { directories, privateDirectories }: LocalTree,
  blocked: Set<string>,
): Pick<Plan, 'privateIfMade' | 'makePrivate'> {
  const { bySome, byAll } = privateDirectoriesOf(
    outcomes
      .filter(({ action }) => action !== 'delete')
      .map(({ path, attributes, remote }) => ({ path, attributes: attributes?.send ?? remote?.attributes })),
  );
  const isOpen = (path: string): boolean => directories.has(path) && !privateDirectories.has(path);
  return {
    privateIfMade: bySome,
    makePrivate: [...byAll].filter((path) => isOpen(path) && !covers(blocked, path)),
  };
}

/** The attributes to record as seen before any step runs. Returns the same object if nothing changed. */
export function seenBefore({ synced, remote, attributes }: Outcome, mine?: Attributes): Seen | undefined {
  const seen = synced?.seen;
  if (attributes || !mine) return seen;
  const now = { local: mine, remote: remote?.attributes };
  return areSame(seen?.local, now.local) && areSame(seen?.remote, now.remote) ? seen : now;
}

/** The attributes to record as seen after a step. `file` is a fresh stat, since a disk may not keep all of them. */
export const seenAfter = ({ attributes }: Outcome, file: Pick<LocalFile, 'stat'>): Seen => ({
  local: { ...attributesOf(file.stat), ...attributes?.after.local },
  remote: attributes?.after.remote,
});
