import { isDeepStrictEqual } from 'node:util';
import type { Command } from 'commander';
import * as fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { createProgram } from '../../src/cli/program.ts';
import { byPath } from '../../src/protocol/directories.ts';
import { serverForThisFile } from '../e2e/support/shared-server.ts';
import { READ_ONLY, SUBJECTS, type Subject } from './faults/commands.ts';
import type { Run } from './faults/in-process.ts';
import { FAULTS, type Fault, type LateWrite, type Network, networkWith } from './faults/network.ts';
import { newWorld, type Shape, type State, type Tree, type World } from './faults/world.ts';

// Each command meets each fault at each of its writes, and is then run again and undone. What it reports, and what
// `undo` does, must agree with the server. FAULT_RUNS adds so many random cases for each command, from FAULT_SEED.

vi.mock('../../src/cli/network/fetch.ts', async () => {
  const { current } = await import('./faults/network.ts');
  return { nodeFetch: () => current.network.fetch };
});

vi.mock(import('../../src/client/http/retry.ts'), async (original) => {
  const retry = await original();
  const backOff: typeof retry.backOff = (connection, ...rest) =>
    retry.backOff({ ...connection, retry: { ...connection.retry, delayMs: 0 } }, ...rest);
  return { ...retry, backOff };
});

const RUNS = Number(process.env.FAULT_RUNS || 2);
const SEED = Number(process.env.FAULT_SEED || 1);

const server = await serverForThisFile();

const MOMENTS = ['after the command', 'after the rerun', 'after the undo'] as const;

interface Case {
  shape: Shape;
  fault?: Fault;
  /** Whether the command is run again, however it ended. */
  again: boolean;
  json: boolean;
  /** When a late write first arrives. A copy of it arrives at each later moment too. */
  arrives: (typeof MOMENTS)[number];
}

const treeOf = ({ files, records }: Tree): Tree => ({ files, records });

async function expectUndo(
  world: World,
  { undo }: Subject,
  start: State,
  end: State,
  wasKilled: boolean,
): Promise<void> {
  const { failure } = await world.run(['undo', '--json']);
  const undone = await world.tree();
  const hasChanged = !isDeepStrictEqual(treeOf(start), treeOf(end));
  if (undo === 'takes it back' && hasChanged)
    return expect([failure, undone]).toEqual([undefined, treeOf(start)]);
  // It may have been cut off before it changed anything, but it is still the last command.
  if (undo && (hasChanged || wasKilled || failure))
    return expect([failure?.code, undone]).toEqual(['not_found', treeOf(end)]);
  const files = end.files
    .map((file) => (file.path === 'done' ? { ...file, path: 'earlier' } : file))
    .sort(byPath);
  expect([failure, undone]).toEqual([undefined, { files, records: end.records }]);
}

/** A command that could not learn the outcome says so. */
const isUnknown = ({ isKilled, failure }: Run): boolean => isKilled || failure?.code === 'unreachable';

/** Asserts that the exit status and the output of one run are what happened between the two states. */
function expectOutput(
  subject: Subject,
  run: Run,
  before: State,
  after: State,
  sawSecondAnswer: boolean,
): void {
  const { isKilled, status, printed, report, failure } = run;
  const why = `it ended with: ${failure?.message ?? printed}`;
  if (report) {
    subject.reported(report, before, after, sawSecondAnswer);
    const problems = [report.failed, report.problems, report.collisions].flatMap((list) => list ?? []);
    if (!isKilled) expect(status, why).toBe(problems.length > 0 ? 1 : 0);
  } else if (status === 0 && !isKilled) {
    const lines = subject.summary(before, after, sawSecondAnswer);
    expect(lines, why).not.toEqual([]);
    for (const line of lines)
      expect(printed.split('\n')).toContainEqual(
        typeof line === 'string' ? line : expect.stringMatching(line),
      );
  } else if (!isUnknown(run)) expect(after, why).toEqual(before);
}

/**
 * A write of directory records names no revision, so a copy that arrives after `undo` is carried out again.
 * It makes or removes exactly the empty directories that it names.
 */
function withRecordsOf({ url, body }: LateWrite, state: State): State {
  if (!url.endsWith('register_folder_entries')) return state;
  const named: string[] = JSON.parse(String(body)).relative_paths;
  const others = state.records.filter((path) => !named.includes(path));
  return {
    ...state,
    records: url.endsWith('/unregister_folder_entries') ? others : [...others, ...named].sort(),
  };
}

/** Gives the number of writes that the command sent. */
async function expectTruth(subject: Subject, { shape, fault, again, json, arrives }: Case): Promise<number> {
  const world = await newWorld(server, shape);
  const args = [...(await subject.prepare(world)), ...(json ? ['--json'] : [])];
  const isOvertaken = fault?.kind === 'overtaken';
  let state = await world.state();
  const network = networkWith(fault, async () => {
    await world.moveAway();
    state = await world.state();
  });

  async function attempt(through: Network, sawSecondAnswer: boolean) {
    const run = await world.run(args, through);
    const before = state;
    state = await world.state();
    expectOutput(subject, run, before, state, sawSecondAnswer);
    return { ...run, before };
  }

  const first = await attempt(network, fault?.kind === 'lost' || fault?.kind === 'doubled');
  const isFinished = !isUnknown(first);
  if (!subject.givesUp && !first.isKilled) expect(first.failure?.code).not.toBe('unreachable');
  if (isFinished && !isOvertaken) {
    expect(first.status, first.failure?.message).toBe(0);
    await subject.done(state, world);
  }

  /** Once the command has finished, its late write changes nothing. One that it gave up on may still do its work. */
  async function deliverLate(moment: Case['arrives']): Promise<void> {
    const late = network.late();
    if (!late || MOMENTS.indexOf(moment) < MOMENTS.indexOf(arrives)) return;
    const isUndone = moment === 'after the undo';
    const before = isUndone ? await world.state() : state;
    await late.deliver();
    state = await world.state();
    if (isFinished)
      return expect(state, `${late.url} ${moment}`).toEqual(isUndone ? withRecordsOf(late, before) : before);
    expect(treeOf(state)).toEqual(treeOf(before));
    await subject.done(state, world);
  }
  await deliverLate('after the command');

  let [start, last] = [first.before, first];
  if (again) {
    last = await attempt(networkWith(), false);
    expect(isUnknown(last)).toBe(false);
    if (!isFinished) await subject.done(state, world);
    else if (!subject.repeats) expect(state, 'the rerun had nothing to do').toEqual(last.before);
    else {
      // It is a command of its own, and `undo` takes back only the last.
      expect(state).not.toEqual(last.before);
      start = last.before;
    }
    await deliverLate('after the rerun');
  }

  if (args[0] !== 'undo') await expectUndo(world, subject, start, state, isUnknown(last));
  await deliverLate('after the undo');
  return network.writes();
}

const USUAL: Case = {
  shape: { files: 2, hasEmptyDirectory: true, hideNames: false },
  again: true,
  json: true,
  arrives: 'after the command',
};
const shapes = fc.record<Shape>({
  files: fc.constantFrom(1, 3, 10),
  hasEmptyDirectory: fc.boolean(),
  hideNames: fc.boolean(),
});

test.for(Object.keys(SUBJECTS))(
  'what %s reports, and what undo then does, agree with the server',
  { timeout: 600_000 + RUNS * 30_000 },
  async (title) => {
    const subject = SUBJECTS[title];
    const writes = await expectTruth(subject, { ...USUAL, json: false });
    expect(writes).toBeGreaterThan(0);
    // Another machine comes first only at the first write, so that one state divides its work from the command's.
    const faults = FAULTS.flatMap((kind) =>
      Array.from({ length: kind === 'overtaken' ? 1 : writes }, (_, write) => ({ kind, write })),
    );
    // Where a late write changes nothing, one case covers all its moments. Otherwise each is the first in turn.
    const examples = faults.flatMap((fault) =>
      (fault.kind === 'late' && subject.givesUp ? MOMENTS : [USUAL.arrives]).map((arrives): [Case] => [
        { ...USUAL, fault, arrives },
      ]),
    );
    const cases = fc.record<Case>({
      shape: shapes,
      fault: fc.constantFrom(...faults),
      again: fc.boolean(),
      json: fc.boolean(),
      arrives: fc.constantFrom(...MOMENTS),
    });
    await fc.assert(
      fc.asyncProperty(cases, async (each) => {
        // A command that was overtaken may do a part of its work, which only --json lists. Its rerun is another task.
        await expectTruth(
          subject,
          each.fault?.kind === 'overtaken' ? { ...each, again: false, json: true } : each,
        );
      }),
      { seed: SEED, examples, numRuns: examples.length + RUNS, endOnFailure: true },
    );
  },
);

const namesOf = (command: Command): string[] =>
  command.commands.flatMap((inner) =>
    inner.commands.length > 0 ? namesOf(inner).map((name) => `${inner.name()} ${name}`) : inner.name(),
  );

test('every command is either covered or listed as read-only', () => {
  const covered = new Set(Object.keys(SUBJECTS).map((title) => title.replace(/ --.*/, '')));
  expect(namesOf(createProgram()).sort()).toEqual([...covered, ...READ_ONLY].sort());
});
