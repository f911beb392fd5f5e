import { existsSync, statfsSync } from 'node:fs';
import { cloudflareTest, readD1Migrations } from '@cloudflare/vitest-plugin';
import { defineConfig } from 'vitest/config';

// Each suite is one project or a few. The scripts in package.json choose among them with --project.

process.env.WRANGLER_SEND_METRICS = 'false';
process.env.CLOUDFLARE_CF_FETCH_ENABLED = 'false';

// The local stores flush every write, and are thrown away afterwards, so a disk only slows them down.
// A container's /dev/shm is often too small.
if (existsSync('/dev/shm')) {
  const { bavail, bsize } = statfsSync('/dev/shm');
  if (bavail * bsize > 4e9) process.env.TMPDIR ??= '/dev/shm';
}

function wholeNumber(name: string): number | undefined {
  const text = process.env[name];
  if (text && !/^[1-9]\d*$/.test(text))
    throw new Error(`${name} must be a whole number above 0, not "${text}"`);
  return text ? Number(text) : undefined;
}

// How many databases the Worker has in the tests of the server, unless a test says otherwise.
const TEST_DATABASES = wholeNumber('TEST_DATABASES') ?? 1;
if (TEST_DATABASES > 3) throw new Error('TEST_DATABASES must be 1, 2 or 3');

const MIGRATIONS = await readD1Migrations('./drizzle');
const SIMULATION = 'test/server/simulation/*.test.ts';

// Time-outs only end a test that hangs: no test asserts on time.
const timeouts = (milliseconds: number) => ({ testTimeout: milliseconds, hookTimeout: milliseconds });

const inNode = (name: string, include: string[], options = {}) => ({
  test: { ...timeouts(120_000), name, include, ...options },
});

const inWorkerd = (name: string, include: string[], options = {}, databases = TEST_DATABASES) => ({
  plugins: [
    cloudflareTest({
      wrangler: { configPath: './wrangler.toml' },
      miniflare: {
        d1Databases: ['DB_2', 'DB_3'],
        bindings: { ADMIN_TOKEN: 'an-admin-token-for-tests', TEST_DATABASES: databases, MIGRATIONS },
      },
    }),
  ],
  // Loading the modules anew costs each file three seconds. The setup file empties the stores instead.
  ...inNode(name, include, { isolate: false, setupFiles: ['test/support/setup.ts'], ...options }),
});

/**
 * The fault simulation over many more seeds, in two halves that each have a runtime of their own. SEED=140 replays
 * one, and SCHEDULES=1000 shortens the run. With both, it starts at that seed.
 */
function soak() {
  const seed = wholeNumber('SEED');
  const schedules = wholeNumber('SCHEDULES') ?? (seed ? 1 : 10_000);
  const half = Math.ceil(schedules / 2);
  return [
    { first: seed ?? 1, count: half },
    { first: (seed ?? 1) + half, count: schedules - half },
  ]
    .filter(({ count }) => count > 0)
    .map((seeds, index) => inWorkerd(`soak-${index + 1}`, [SIMULATION], { provide: { seeds } }));
}

/** These run files of the other projects again, so they exist only when they are asked for by name. */
const reruns = [
  inWorkerd('databases-workerd', ['test/server/**/*.test.ts'], {}, 3),
  inNode('databases-node', ['test/operations/dev.test.ts'], { env: { TEST_DATABASES: '3' } }),
  ...soak(),
].filter(({ test }) => process.argv.includes(`--project=${test.name.split('-')[0]}-*`));

export default defineConfig({
  test: {
    maxWorkers: 3,
    projects: [
      // Projects run in the order of their names, and the longest file should not start last.
      inWorkerd('faults', [SIMULATION]),
      inNode('node', ['test/{disk,sync,cli,e2e}/**/*.test.ts']),
      inWorkerd('workerd', ['test/{protocol,server,client}/**/*.test.ts', '!test/server/simulation/**']),

      inNode('scenarios', ['test/scenarios/*.test.ts']),
      inNode('operations', ['test/operations/*.test.ts']),
      inNode('upgrade', ['test/upgrade/**/*.test.ts'], {
        ...timeouts(300_000),
        globalSetup: 'test/upgrade/support/setup.ts',
        maxWorkers: 2,
        sequence: { groupOrder: 1 },
      }),
      inNode('web', ['test/web/**/*.test.ts'], {
        globalSetup: 'test/web/support/setup.ts',
        expect: { poll: { timeout: 30_000 } },
        // One browser and one server, which the files take in turn.
        maxWorkers: 1,
        isolate: false,
        sequence: { groupOrder: 2 },
      }),
      ...reruns,
    ],
  },
});
