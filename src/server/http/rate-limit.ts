import { ProtocolError } from '../../protocol/errors.ts';
import type { Call } from './route.ts';

/** The period of the limit in wrangler.toml. */
export const RATE_LIMIT_SECONDS = 10;

/** Counts by network address, before the token is looked up, so that made-up tokens are limited too. */
export async function checkRateLimit({ env, request }: Call): Promise<void> {
  const key = request.headers.get('CF-Connecting-IP') ?? 'unknown';
  // A limiter that fails must not take storage down with it.
  const outcome = await env.RATE_LIMIT?.limit({ key }).catch(() => undefined);
  if (outcome?.success === false) {
    throw new ProtocolError(
      'rate_limited',
      `Too many requests. Wait ${RATE_LIMIT_SECONDS} seconds, then try again.`,
    );
  }
}
