import { defineConfig } from 'vitest/config';

// The server's tests once more, with its accounts spread over three databases. See test/support/databases.ts.
process.env.TEST_DATABASES = '3';
const { default: config } = await import('./vitest.config.ts');
const [workerd, node] = config.test.projects;

export default defineConfig({
  test: {
    ...config.test,
    projects: [
      { ...workerd, test: { ...workerd.test, include: ['test/server/**/*.test.ts'] } },
      { test: { ...node.test, include: ['test/operations/dev.test.ts'] } },
    ],
  },
});
