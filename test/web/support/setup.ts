import type { TestProject } from 'vitest/node';
import { startLocalServer } from '../../../src/cli/runtime/local-server.ts';
import { ADMIN_TOKEN } from '../../e2e/support/server.ts';

/** One server for the whole run. Each test takes an account of its own. */
export default async function setup(project: TestProject) {
  const server = await startLocalServer({ adminToken: ADMIN_TOKEN });
  project.provide('server', server.url);
  return server.stop;
}
