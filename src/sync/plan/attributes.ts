import type { Attributes } from '../../client/crypto/attributes.ts';
import { attributesOf, isSameTime } from '../../disk/attributes.ts';
import type { LocalFile } from '../../disk/tree.ts';
import type { Seen } from '../trees.ts';
import type { AttributeStep, Outcome, Rules } from './types.ts';

// The two sides are never compared with each other, only each with what it had when it was last seen. So a
// disk that rounds times, a file stored without attributes and a state that knows none cause no step. Time
// and mode are settled apart. Where both sides have changed one, the server wins.

type Field = keyof Attributes;
const FIELDS: Field[] = ['modifiedMs', 'mode'];

/** What a umask leaves to a download that came without a mode. It says nothing of the file. */
const DEFAULT_MODES: (number | undefined)[] = [0o644, 0o664, 0o666];

function attributesHere({ stat }: LocalFile, { holdsModes }: Rules): Attributes {
  const attributes = attributesOf(stat);
  return holdsModes ? attributes : { modifiedMs: attributes.modifiedMs };
}

const areSame = (one?: Attributes, other?: Attributes): boolean =>
  one?.modifiedMs === other?.modifiedMs && one?.mode === other?.mode;

/** The side whose change of a field counts, if either has changed it. */
function changerOf(field: Field, mine: Attributes, theirs?: Attributes, seen?: Seen): keyof Seen | undefined {
  if (!seen) return undefined;
  if (theirs?.[field] !== undefined && theirs[field] !== seen.remote?.[field]) return 'remote';
  const [now, before] = [mine[field], seen.local[field]];
  if (now === undefined || before === undefined) return undefined;
  return (field === 'mode' ? now === before : isSameTime(now, before)) ? undefined : 'local';
}

/** What goes along with a file's transfer, or is to be set without one. */
export function attributeStep(outcome: Outcome, rules: Rules): AttributeStep | undefined {
  const { action, local, remote } = outcome;
  const [theirs, seen] = [remote?.attributes, outcome.synced?.seen];
  if (action === 'hold' || action === 'delete') return undefined;
  if (!local) return { apply: theirs, after: { local: {}, remote: theirs } };

  const mine = attributesHere(local, rules);
  const changer = (field: Field): keyof Seen | undefined => changerOf(field, mine, theirs, seen);
  const unchangedMode = theirs?.mode ?? (remote && DEFAULT_MODES.includes(mine.mode) ? undefined : mine.mode);
  const mode = changer('mode') === 'local' ? mine.mode : unchangedMode;

  // A time belongs to its content. A change of mode that goes the other way stays unseen, for the next plan.
  if (action === 'upload') {
    const send = { modifiedMs: mine.modifiedMs, mode };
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
    return { apply, after: { local: unseen, remote: theirs } };
  }
  if (!rules.storesAttributes || !differing.some((field) => changer(field) === 'local')) return undefined;
  const { modifiedMs } = changer('modifiedMs') === 'local' ? mine : (theirs ?? mine);
  return { send: { modifiedMs, mode }, after: { local: mine, remote: { modifiedMs, mode } } };
}

/** What counts as seen before any step. It is the same object as before if nothing is new. */
export function seenBefore({ synced, local, remote, attributes }: Outcome, rules: Rules): Seen | undefined {
  const seen = synced?.seen;
  if (attributes || !local) return seen;
  const now = { local: attributesHere(local, rules), remote: remote?.attributes };
  return areSame(seen?.local, now.local) && areSame(seen?.remote, now.remote) ? seen : now;
}

/** `file` is as the step left it: only the disk knows how much of the attributes it holds. */
export const seenAfter = ({ attributes }: Outcome, file: Pick<LocalFile, 'stat'>): Seen => ({
  local: { ...attributesOf(file.stat), ...attributes?.after.local },
  remote: attributes?.after.remote,
});
