import { isDeepStrictEqual } from 'node:util';
import type { Command } from 'commander';
import * as fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { createProgram } from '../../src/cli/program.ts';
import { byPath } from '../../src/protocol/directories.ts';
import { serverForThisFile } from '../e2e/support/shared-server.ts';
import { READ_ONLY, SUBJECTS, type Subject } from './faults/commands.ts';
import { FAULTS, type Fault, type Network, networkWith } from './faults/network.ts';
import { newWorld, type Shape, type State, type World } from './faults/world.ts';

// Each command meets each fault at each of its writes, and is then run again and undone. What it reports, and what
// `undo` does, must agree with the server. FAULT_RUNS adds so many random cases for each command, from FAULT_SEED.

vi.mock('../../src/cli/network/fetch.ts', async () => {
  const { current } = await import('./faults/network.ts');
  return { nodeFetch: () => current.network.fetch };
});

const RUNS = Number(process.env.FAULT_RUNS || 2);
const SEED = Number(process.env.FAULT_SEED || 1);

const server = await serverForThisFile();

const treeOf = ({ files, records }: State) => ({ files, records });

async function expectUndo(
  world: World,
  { undo }: Subject,
  start: State,
  end: State,
  wasKilled: boolean,
): Promise<void> {
  const { failure } = await world.run(['undo']);
  const undone = treeOf(await world.state());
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

/** Gives the number of writes that the command sent. */
async function expectTruth(
  subject: Subject,
  shape: Shape,
  fault: Fault | undefined,
  again: boolean,
): Promise<number> {
  const world = await newWorld(server, shape);
  const args = await subject.prepare(world);
  let start = await world.state();
  const network = networkWith(fault, async () => {
    await world.moveAway();
    start = await world.state();
  });

  async function attempt(through: Network, since: () => State) {
    const { isKilled, report, failure } = await world.run(args, through);
    const state = await world.state();
    // A command that could not learn the outcome says so. Any other failure without a report has changed nothing.
    const isUnknown = isKilled || failure?.code === 'unreachable';
    if (report) subject.reported(report, since(), state);
    else if (!isUnknown) expect(state, `it failed with: ${failure?.message}`).toEqual(since());
    return { state, isUnknown };
  }
  const first = await attempt(network, () => start);
  const last = first.isUnknown && again ? await attempt(networkWith(), () => first.state) : first;

  if (!last.isUnknown && fault?.kind !== 'overtaken') await subject.done(last.state, world);
  if (args[0] !== 'undo') await expectUndo(world, subject, start, last.state, last.isUnknown);
  return network.writes();
}

const USUAL: Shape = { files: 2, hasEmptyDirectory: true, hideNames: false };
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
    const writes = await expectTruth(subject, USUAL, undefined, false);
    expect(writes).toBeGreaterThan(0);
    // Another machine comes first only at the first write, so that one state divides its work from the command's.
    const faults = FAULTS.flatMap((kind) =>
      Array.from({ length: kind === 'overtaken' ? 1 : writes }, (_, write) => ({ kind, write })),
    );
    const examples = faults.map((fault): [Shape, Fault, boolean] => [USUAL, fault, true]);
    await fc.assert(
      fc.asyncProperty(shapes, fc.constantFrom(...faults), fc.boolean(), async (shape, fault, again) => {
        await expectTruth(subject, shape, fault, again);
      }),
      {
        seed: SEED,
        examples,
        numRuns: examples.length + RUNS,
        endOnFailure: true,
      },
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
