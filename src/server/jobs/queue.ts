import type { Env } from '../env.ts';
import { describeError, log } from '../log.ts';
import { cleanUp } from './cleanup.ts';

// A message only says "look". Its body is never read, so one that is lost, late, doubled or from
// another release does no harm.

export async function requestCleanup(env: Env): Promise<void> {
  try {
    await env.CLEANUP.send({ look: true });
  } catch (error) {
    log('error', 'cleanup_not_queued', describeError(error));
  }
}

/** Serves the queue and the cron alike. If it throws, the queue delivers its messages again. */
export async function runCleanup(env: Env, trigger: 'queue' | 'cron'): Promise<void> {
  try {
    if (await cleanUp(env)) await requestCleanup(env);
  } catch (error) {
    log('error', 'cleanup_failed', { trigger, ...describeError(error) });
    throw error;
  }
}
