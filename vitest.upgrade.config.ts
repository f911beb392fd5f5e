import { defineConfig } from 'vitest/config';
// For the environment that it sets.
import './vitest.config.ts';

// What each release stored and offered, against this checkout. Time-outs only end a test that hangs.
export default defineConfig({
  test: {
    include: ['test/upgrade/**/*.test.ts'],
    globalSetup: 'test/upgrade/support/setup.ts',
    maxWorkers: 2,
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});
