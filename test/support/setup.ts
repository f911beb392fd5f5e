import { applyD1Migrations } from 'cloudflare:test';
import { env } from 'cloudflare:workers';
import { afterEach, vi } from 'vitest';

await applyD1Migrations(env.DB, env.MIGRATIONS);

// The Worker logs a line for each request. Tests of the log spy on these.
console.info = () => {};
console.error = () => {};

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});
