import { defineConfig } from 'vitest/config';
import config from './vitest.config.ts';

// Whole commands in sequence, as people use them. Each starts many processes, which `npm test` has no time for.
const [, node] = config.test.projects;

export default defineConfig({
  test: { ...config.test, projects: [{ test: { ...node.test, include: ['test/scenarios/*.test.ts'] } }] },
});
