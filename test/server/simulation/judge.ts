import type { Answer, Options } from '../../support/http.ts';
import { unreliably } from './faults.ts';
import { type Intent, matches, observe, type State } from './model.ts';
import type { World } from './world.ts';

// The scheduler knows the moment at which each batch commits, also one whose answer is lost or that
// comes late. So the folder is compared with the model after every commit, and no outcome is unknown
// to the judge: each write is whole or absent, applies once at most, and agrees with its answer.

type Send = (options: Options) => Promise<Answer>;

/** Gives undefined if the request died. */
export async function request(world: World, name: string, send: Send, onCommit?: () => Promise<void>) {
  const startDay = world.daysPassed;
  const { fate, lastCall, intercept } = unreliably(world, name, onCommit);
  const answer = await send({ ...world.settings, intercept });
  await lastCall();
  world.trace.push(`${name} answers ${fate.dead ? 'nothing' : answer.status}`);
  if (fate.dead) return undefined;
  const outlived = answer.text.includes('took more than a day');
  if (outlived) world.note('reservation runs out');
  const excused = outlived ? world.daysPassed > startDay : fate.faulted;
  world.check(answer.status < 500 || excused, `${name} failed without a fault: ${answer.text}`);
  const fault = world.databases > 1 && answer.json?.Error?.error === 'database_error';
  world.check(!fault || answer.text.includes('This is the database DB'), `${name} names no database`);
  return Object.assign(answer, { faulted: fate.faulted });
}

export interface Write {
  kind: string;
  detail?: string;
  intent: Intent;
  send: Send;
  /** Statuses that may refuse it for reasons that the model does not follow. */
  mayRefuse?: number[];
  /** Whether an earlier request for the same write has applied, which a success may then report. */
  isDone?: () => boolean;
  /** Hears of the commit that applies it. */
  onApplied?: () => void;
}

export const SAYS_NOT_APPLIED = /nothing was changed|took more than a day|"reason":"database_error"/;

/** Sends a write and judges it. Gives the answer if it is a success, with the folder around its commit. */
export async function write(world: World, { kind, detail = '', intent, send, ...rules }: Write) {
  const name = `${kind} ${detail}`.trim();
  let commit: { before: State; after: State; expected: State | number } | undefined;
  let applied = false;
  let denied = false;
  const startDay = world.daysPassed;

  const answer = await request(world, name, send, async () => {
    const before = world.history.at(-1);
    const after = await observe();
    const expected = intent(before, after);
    world.past.follow(before, after, { first: startDay, last: world.daysPassed });
    world.history.push(after);
    if (!applied) commit = { before, after, expected };
    if (matches(before, after)) return;
    world.check(
      typeof expected !== 'number' && matches(expected, after),
      `${name} left ${JSON.stringify(after)}, and not ${JSON.stringify(expected)}`,
    );
    world.check(!applied, `${name} applied twice`);
    world.check(!denied, `${name} applied after it was refused`);
    applied = true;
    rules.onApplied?.();
  });

  const isRefusal = answer && answer.status >= 400 && answer.status < 500;
  // A session that is gone says nothing about what became of it.
  const isSessionGone = kind.startsWith('finalize') && answer?.status === 404;
  denied = Boolean(answer && !isSessionGone && (isRefusal || SAYS_NOT_APPLIED.test(answer.text)));
  if (denied) {
    world.note(`${kind} refused`);
    world.check(!applied, `${name} applied, and was answered ${answer.text}`);
    const isJustified = answer.status === commit?.expected || rules.mayRefuse?.includes(answer.status);
    world.check(!isRefusal || isJustified, `${name} was wrongly refused: ${answer.text}`);
  } else if (answer?.status === 200) {
    const hadNothingToDo = typeof commit?.expected === 'object' && matches(commit.expected, commit.before);
    // A batch is refused entry by entry, in an answer of 200.
    world.note(`${kind} ${hadNothingToDo && kind !== 'open' ? 'refused' : 'acknowledged'}`);
    world.check(applied || hadNothingToDo || rules.isDone?.(), `${name} was acknowledged, and did not apply`);
    return { json: answer.json.Success, faulted: answer.faulted, ...commit };
  } else {
    world.note(`unanswered write is ${applied ? 'whole' : 'absent'}`);
  }
  return undefined;
}
