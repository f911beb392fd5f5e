import { env } from 'cloudflare:workers';
import { databaseBinding, databaseNumbers } from '../../src/protocol/databases.ts';
import { type BindingCall, failBefore, type Interceptor, mentions } from './intercept.ts';

// The runtime always has three databases. The Worker is given TEST_DATABASES of them, or what a test asks for.

const bindingsUpTo = (count: number) => databaseNumbers(count).map(databaseBinding);

export const ALL_BINDINGS = bindingsUpTo(3);

let inUse: number = env.TEST_DATABASES;

/** Holds until the next file of tests starts. */
export function useDatabases(count: number = env.TEST_DATABASES) {
  inUse = count;
}

export const databasesInUse = (): D1Database[] => bindingsUpTo(inUse).map((binding) => env[binding]);

/** The Worker's bindings, less the databases that are not in use. */
export const workerEnv = () => ({
  ...env,
  ...Object.fromEntries(ALL_BINDINGS.slice(inUse).map((binding) => [binding, undefined])),
});

export async function bindingOfAccount(account: string): Promise<string> {
  const place = await env.DB.prepare('select database from places where address = ?')
    .bind(account)
    .first('database');
  return databaseBinding(place ?? 1);
}

export const databaseOfAccount = async (account: string): Promise<D1Database> =>
  env[await bindingOfAccount(account)];

export const DOWN = 'D1_ERROR: internal error';

/** Every call to these databases fails. */
export const down =
  (...bindings: string[]): Interceptor =>
  (call, proceed) =>
    bindings.includes(call.database) ? failBefore(DOWN)(call, proceed) : proceed();

export const isSurveyForPlace = (call: BindingCall) => mentions(call, ' as holds');

let invocations = 0;

/**
 * For a run over several: in every third invocation the last database is down, to all but its own accounts
 * and the routes that are about every database. Whatever asks it in passing must get by without it.
 */
export function outageAtTimes(): Interceptor[] {
  if (env.TEST_DATABASES === 1 || ++invocations % 3 > 0) return [];
  const last = databaseBinding(env.TEST_DATABASES);
  let isAnothers = false;
  return [
    async (call, proceed) => {
      // Only a session's own database can tell a stranger whether it exists.
      const isInPassing = isAnothers && !mentions(call, 'from "sessions" join');
      if (isInPassing || isSurveyForPlace(call)) return down(last)(call, proceed);
      const result = await proceed();
      if (mentions(call, '"tokens"."secret_hash" = ?'))
        isAnothers = result[0].results[0]?.database < env.TEST_DATABASES;
      return result;
    },
  ];
}
