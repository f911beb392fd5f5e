import { applyD1Migrations } from 'cloudflare:test';
import { env } from 'cloudflare:workers';
import { afterEach, vi } from 'vitest';
import { ALL_BINDINGS, useDatabases } from './databases.ts';
import { resetStores } from './stores.ts';

for (const binding of ALL_BINDINGS) await applyD1Migrations(env[binding], env.MIGRATIONS);
useDatabases();
// Test files share a runtime, one after another, so each starts by emptying its stores.
await resetStores();

// The Worker logs a line for each request. Tests of the log spy on these.
console.info = () => {};
console.error = () => {};

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});
