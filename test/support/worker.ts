import {
  createExecutionContext,
  createMessageBatch,
  createScheduledController,
  waitOnExecutionContext,
} from 'cloudflare:test';
import worker from '../../src/index.ts';
import type { Env } from '../../src/server/env.ts';
import { outageAtTimes, workerEnv } from './databases.ts';
import { type Interceptor, intercepted } from './intercept.ts';
import { type Plan, platformLimits } from './platform-limits.ts';

export const ORIGIN = 'https://storage.test';

export interface Invocation {
  /** Variables, or bindings, to set differently. */
  env?: Partial<Env>;
  intercept?: Interceptor[];
  plan?: Plan;
  /**
   * Lets messages through to the real queue. Otherwise they are lost on the way, as messages may be,
   * so that no consumer changes the stores while a test is looking at them.
   */
  deliver?: boolean;
}

const loseMessages: Interceptor = async (call, proceed) => (call.service === 'queue' ? undefined : proceed());

/** Runs one invocation of the Worker on the real bindings, behind Cloudflare's limits. */
async function invoke<Result>(
  options: Invocation,
  run: (env: Env, context: ExecutionContext) => Promise<Result>,
) {
  const limits = platformLimits(options.plan);
  const interceptors = [
    limits.interceptor,
    ...(options.intercept ?? []),
    ...(options.deliver ? [] : [loseMessages]),
  ];
  const context = createExecutionContext();
  // The rate limiter costs a call a request and has tests of its own, which pass it in.
  const bindings = { ...workerEnv(), RATE_LIMIT: undefined, ...options.env };
  const result = await run(intercepted(bindings, interceptors), context);
  await waitOnExecutionContext(context);
  limits.assertKept();
  return result;
}

export const fetchWorker = (request: Request, options: Invocation = {}): Promise<Response> =>
  invoke({ ...options, intercept: options.intercept ?? outageAtTimes() }, async (bindings, context) =>
    worker.fetch(request, bindings, context),
  );

export const runCron = (options: Invocation = {}) =>
  invoke(options, (bindings) => worker.scheduled(createScheduledController(), bindings));

/** Hands these messages to the consumer, as one batch. */
export function runConsumer(bodies: unknown[], options: Invocation = {}) {
  const messages = bodies.map((body, index) => ({
    id: `${index}`,
    timestamp: new Date(),
    attempts: 1,
    body,
  }));
  return invoke(options, (bindings) =>
    worker.queue(createMessageBatch('hcfs-edge-cleanup', messages), bindings),
  );
}

/** Runs the cron until it no longer asks the queue to go on, and gives the number of invocations. */
export async function sweep(options: Invocation = {}): Promise<number> {
  for (let runs = 1; runs <= 1000; runs++) {
    let more = false;
    const notice: Interceptor = (call, proceed) => {
      more ||= call.service === 'queue';
      return proceed();
    };
    await runCron({ ...options, intercept: [notice] });
    if (!more) return runs;
  }
  throw new Error('The clean-up never finished');
}
