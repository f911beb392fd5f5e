import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/web/**/*.test.ts'],
    // One browser and one server, which the files take in turn.
    maxWorkers: 1,
    isolate: false,
    globalSetup: ['test/web/support/setup.ts'],
    // Time-outs only end a test that hangs: no test asserts on time.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 30_000 } },
  },
});
