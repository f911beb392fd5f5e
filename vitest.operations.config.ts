import { defineConfig } from 'vitest/config';
import config from './vitest.config.ts';

// Starting, stopping and deploying a server. Each test starts runtimes of its own, which `npm test` has no time for.
const [, node] = config.test.projects;

export default defineConfig({
  test: { ...config.test, projects: [{ test: { ...node.test, include: ['test/operations/*.test.ts'] } }] },
});
