import { existsSync, statfsSync } from 'node:fs';
import { cloudflareTest, readD1Migrations } from '@cloudflare/vitest-plugin';
import { defineConfig } from 'vitest/config';

process.env.WRANGLER_SEND_METRICS = 'false';
process.env.CLOUDFLARE_CF_FETCH_ENABLED = 'false';

// The local stores flush every write, and are thrown away afterwards, so a disk only slows them down.
// A container's /dev/shm is often too small.
if (existsSync('/dev/shm')) {
  const { bavail, bsize } = statfsSync('/dev/shm');
  if (bavail * bsize > 4e9) process.env.TMPDIR ??= '/dev/shm';
}

// Time-outs only end a test that hangs: no test asserts on time.
const timeouts = { testTimeout: 120_000, hookTimeout: 120_000 };

// How many databases the Worker has in the tests of the server, unless a test says otherwise.
const TEST_DATABASES = Number(process.env.TEST_DATABASES || 1);
if (![1, 2, 3].includes(TEST_DATABASES)) throw new Error('TEST_DATABASES must be 1, 2 or 3');

const workerd = {
  plugins: [
    cloudflareTest({
      wrangler: { configPath: './wrangler.toml' },
      miniflare: {
        d1Databases: ['DB_2', 'DB_3'],
        bindings: {
          ADMIN_TOKEN: 'an-admin-token-for-tests',
          TEST_DATABASES,
          MIGRATIONS: await readD1Migrations('./drizzle'),
        },
      },
    }),
  ],
  test: {
    ...timeouts,
    name: 'workerd',
    // Loading the modules anew costs each file three seconds. The setup file empties the stores instead.
    isolate: false,
    include: ['test/{protocol,server,client}/**/*.test.ts', '!test/server/simulation/**'],
    setupFiles: ['test/support/setup.ts'],
  },
};

export default defineConfig({
  test: {
    maxWorkers: 3,
    projects: [
      workerd,
      { test: { ...timeouts, name: 'node', include: ['test/{disk,sync,cli,e2e}/**/*.test.ts'] } },
      // Projects run in the order of their names, and the longest file should not start last.
      {
        ...workerd,
        test: { ...workerd.test, name: 'faults', include: ['test/server/simulation/*.test.ts'] },
      },
    ],
  },
});
