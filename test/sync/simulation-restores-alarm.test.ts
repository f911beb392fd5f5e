import { expect, test, vi } from 'vitest';
import { auditedWorld } from './support/audit.ts';
import { simulate } from './support/simulation.ts';

const without = vi.hoisted(() => ({ part: '' }));

vi.mock(import('../../src/sync/plan/followed.ts'), async (original) => {
  const real = await original();
  return {
    ...real,
    withoutDeleted: (stored, sentSince, trees) =>
      without.part === 'deletes' ? trees.synced : real.withoutDeleted(stored, sentSince, trees),
  };
});

vi.mock(import('../../src/sync/remote/arrivals.ts'), async (original) => {
  const real = await original();
  return { watchArrivals: (intents) => real.watchArrivals(without.part === 'arrivals' ? [] : intents) };
});

test.each([
  ['deletes a restored file', 'deletes', /deleted .*, which no one had deleted there/],
  ['repeats a move', 'arrivals', /did this twice: move/],
])('the simulation fails a sync that %s', async (_, part, fault) => {
  without.part = part;
  const faults: string[] = [];
  for (let seed = 1; seed <= 60 && !faults.some((each) => fault.test(each)); seed++) {
    const world = auditedWorld();
    await simulate(seed, 80, world).catch(() => faults.push(...world.past.audit.faults));
  }
  expect(faults).toContainEqual(expect.stringMatching(fault));
});
