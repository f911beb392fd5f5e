import type { Env } from '../../src/server/env.ts';
import { lastSizeOf, noteSize } from '../../src/server/registry/core/database.ts';

export interface BindingCall {
  service: 'd1' | 'r2' | 'queue';
  method: string;
  args: unknown[];
  /** For D1: the binding, and the statements of the batch. */
  database?: string;
  statements: { sql: string; params: unknown[] }[];
}

/** Stands between the Worker and a real binding. It may look, wait, throw, or skip `proceed`. */
export type Interceptor = (call: BindingCall, proceed: () => Promise<unknown>) => Promise<unknown>;

function wrapDatabase(db: D1Database, database: string, intercept: Interceptor) {
  // Only what the registry uses, so that any other way into D1 fails rather than going uncounted.
  const wrapped = {
    prepare: (sql: string) => ({ bind: (...params: unknown[]) => ({ sql, params }) }),
    batch: (statements: BindingCall['statements']) =>
      intercept({ service: 'd1', method: 'batch', args: [], database, statements }, async () => {
        const results = await db.batch(statements.map(({ sql, params }) => db.prepare(sql).bind(...params)));
        noteSize(db, results.at(-1).meta.size_after);
        return results;
      }),
  };
  // An isolate keeps its bindings, and so what it knows of their size, from one request to the next.
  noteSize(wrapped, lastSizeOf(db));
  return wrapped;
}

function wrapMethods(target: object, service: BindingCall['service'], intercept: Interceptor) {
  return new Proxy(target, {
    get(_, method: string) {
      if (typeof target[method] !== 'function') return target[method];
      return async (...args: unknown[]) => {
        const result = await intercept({ service, method, args, statements: [] }, () =>
          target[method](...args),
        );
        return method === 'createMultipartUpload' ? wrapMethods(result, service, intercept) : result;
      };
    },
  });
}

/** The same bindings behind the interceptors. The first is nearest to the Worker. */
export function intercepted(env: Env, interceptors: Interceptor[]): Env {
  const intercept: Interceptor = (call, proceed) =>
    interceptors.reduceRight((next, interceptor) => () => interceptor(call, next), proceed)();
  const databases = Object.entries(env).filter(([name, db]) => db && /^DB(_\d+)?$/.test(name));
  return {
    ...env,
    ...Object.fromEntries(databases.map(([name, db]) => [name, wrapDatabase(db, name, intercept)])),
    BLOBS: wrapMethods(env.BLOBS, 'r2', intercept),
    CLEANUP: wrapMethods(env.CLEANUP, 'queue', intercept),
  };
}

export const mentions = (call: BindingCall, text: string) =>
  call.statements.some(({ sql }) => sql.includes(text));

/** Whether the call is the batch of a registry write, as opposed to a read, a reservation or a clean-up. */
export const isWrite = (call: BindingCall) => mentions(call, 'insert into "operations" (id, outcome) select');

/** Applies `interceptor` to the first `times` calls that match. */
export function on(
  matches: (call: BindingCall) => boolean,
  interceptor: Interceptor,
  times = 1,
): Interceptor {
  let left = times;
  return (call, proceed) => (matches(call) && left-- > 0 ? interceptor(call, proceed) : proceed());
}

export const TRANSIENT = 'D1_ERROR: Network connection lost.';

export const failBefore =
  (message = TRANSIENT): Interceptor =>
  async () => {
    throw new Error(message);
  };

/** The call takes effect, `meanwhile` happens, and then the caller is told that it failed. */
export const failAfter =
  (message = TRANSIENT, meanwhile?: () => Promise<unknown>): Interceptor =>
  async (_, proceed) => {
    await proceed();
    await meanwhile?.();
    throw new Error(message);
  };

/** Runs `other` just before the call: a race, made to happen every time. */
export const precededBy =
  (other: () => Promise<unknown>): Interceptor =>
  async (_, proceed) => {
    await other();
    return proceed();
  };
