import { cloudflareTest, readD1Migrations } from '@cloudflare/vitest-plugin';
import { defineConfig } from 'vitest/config';

process.env.WRANGLER_SEND_METRICS = 'false';
process.env.CLOUDFLARE_CF_FETCH_ENABLED = 'false';

// Time-outs only end a test that hangs: no test asserts on time.
const timeouts = { testTimeout: 120_000, hookTimeout: 120_000 };

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      {
        plugins: [
          cloudflareTest({
            wrangler: { configPath: './wrangler.toml' },
            miniflare: {
              bindings: {
                ADMIN_TOKEN: 'an-admin-token-for-tests',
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
          include: ['test/{protocol,server,client}/**/*.test.ts'],
          setupFiles: ['test/support/setup.ts'],
        },
      },
      { test: { ...timeouts, name: 'node', include: ['test/{disk,sync,cli,e2e}/**/*.test.ts'] } },
    ],
  },
});
