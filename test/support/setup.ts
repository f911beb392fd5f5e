import { applyD1Migrations } from 'cloudflare:test';
import { env } from 'cloudflare:workers';
import { afterEach, vi } from 'vitest';
import { resetStores } from './stores.ts';

await applyD1Migrations(env.DB, env.MIGRATIONS);
// Test files share a runtime, one after another, so each starts by emptying its stores.
await resetStores();

// The Worker logs a line for each request. Tests of the log spy on these.
console.info = () => {};
console.error = () => {};

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});
