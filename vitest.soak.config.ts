import { defineConfig } from 'vitest/config';
import config from './vitest.config.ts';

// The fault simulation alone, over many more seeds. SEED=140 replays one; SCHEDULES=1000 shortens the
// run; with both, it starts at that seed. Every fourth seed runs over three databases.

function wholeNumber(name: string): number | undefined {
  const text = process.env[name];
  if (text && !/^[1-9]\d*$/.test(text))
    throw new Error(`${name} must be a whole number above 0, not "${text}"`);
  return text ? Number(text) : undefined;
}

const seed = wholeNumber('SEED');
const schedules = wholeNumber('SCHEDULES') ?? (seed ? 1 : 10_000);
const [workerd] = config.test.projects;

/** Each half has a runtime, and so stores, of its own. */
const half = Math.ceil(schedules / 2);
const shares = [
  { first: seed ?? 1, count: half },
  { first: (seed ?? 1) + half, count: schedules - half },
].filter(({ count }) => count > 0);

export default defineConfig({
  test: {
    maxWorkers: 2,
    bail: 1,
    reporters: 'verbose',
    projects: shares.map((seeds, index) => ({
      ...workerd,
      test: {
        ...workerd.test,
        name: `soak ${index + 1}`,
        include: ['test/server/simulation/*.test.ts'],
        provide: { seeds },
      },
    })),
  },
});
