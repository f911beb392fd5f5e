import { afterAll, expect } from 'vitest';
import { type Outcome, removeTemporaryDirectories } from './processes.ts';
import { type Server, type ServerOptions, startServer } from './server.ts';

/** One server for all the tests of a file. Each test takes an account of its own. */
export async function serverForThisFile(options?: ServerOptions): Promise<Server> {
  const server = await startServer(options);
  afterAll(() => server.stop().then(removeTemporaryDirectories));
  return server;
}

/** Every failure is one line on standard error, after those of any retries, and a non-zero exit. */
export function expectFailure({ code, stderr }: Outcome, message: string): void {
  expect(stderr).toMatch(/^(retrying in .*\n)*error: .*\n$/);
  expect(stderr.split('\n').at(-2)).toContain(message);
  expect(code).toBe(1);
}
