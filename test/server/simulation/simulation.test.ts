import { expect, inject, it } from 'vitest';
import { CLIENT_EVENTS } from './clients.ts';
import { DATABASE_EVENTS } from './databases.ts';
import { FAULT_EVENTS } from './faults.ts';
import { runSchedule } from './schedule.ts';
import { SHARE_EVENTS } from './shares.ts';

/** `npm run test:soak` provides others. */
const { first, count } = inject('seeds') ?? { first: 1, count: 200 };

/** Each test has a time-out of its own, and shows progress. */
const SEEDS_A_TEST = 25;

const events = new Set<string>();

for (let start = first; start < first + count; start += SEEDS_A_TEST) {
  const last = Math.min(start + SEEDS_A_TEST, first + count) - 1;
  it(`keeps what it acknowledged, and nothing else, through the faults of seeds ${start} to ${last}`, async () => {
    for (let seed = start; seed <= last; seed++) {
      for (const event of (await runSchedule(seed)).events) events.add(event);
    }
  });
}

it.runIf(count >= 200)('has met every kind of fault and of outcome in those schedules', () => {
  expect(
    [...FAULT_EVENTS, ...CLIENT_EVENTS, ...DATABASE_EVENTS, ...SHARE_EVENTS, 'a day passes'].filter(
      (event) => !events.has(event),
    ),
  ).toEqual([]);
});

it('replays a seed call for call', async () => {
  for (let seed = first; seed < first + Math.min(count, 5); seed++) {
    expect((await runSchedule(seed)).trace).toEqual((await runSchedule(seed)).trace);
  }
});
