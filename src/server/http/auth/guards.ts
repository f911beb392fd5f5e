import { utf8 } from '../../../protocol/bytes.ts';
import { type ErrorCode, ProtocolError } from '../../../protocol/errors.ts';
import { MIN_ADMIN_TOKEN_LENGTH } from '../../../protocol/schemas/admin.ts';
import type { Guard } from '../route.ts';
import { type Grant, grantOf, type Right } from './grant.ts';
import { bearerSecret, hashSecret, identify } from './tokens.ts';

export const DATABASE_ERRORS: ErrorCode[] = [
  'database_error',
  'overloaded',
  'daily_limit_reached',
  'database_full',
  'not_ready',
];

export const anyone: Guard<void> = { schemes: [], errors: [], identify: async () => undefined };

export const tokenThatMay = (right: Right): Guard<Grant> => ({
  schemes: ['token'],
  errors: ['unauthorized', 'forbidden', ...DATABASE_ERRORS],
  identify: async (call) => grantOf(call, await identify(call, bearerSecret(call.request)), right),
});

export const admin: Guard<void> = {
  schemes: ['admin'],
  errors: ['unauthorized', ...DATABASE_ERRORS],
  async identify({ env, request }) {
    const expected = env.ADMIN_TOKEN?.trim() ?? '';
    if (expected.length < MIN_ADMIN_TOKEN_LENGTH) {
      const message = `The admin routes are off: ADMIN_TOKEN is unset or under ${MIN_ADMIN_TOKEN_LENGTH} characters.`;
      throw new ProtocolError('unauthorized', message);
    }
    // Hashed first, so that the comparison takes the same time for any length.
    const [given, wanted] = await Promise.all([hashSecret(bearerSecret(request)), hashSecret(expected)]);
    if (!crypto.subtle.timingSafeEqual(utf8(given), utf8(wanted))) {
      throw new ProtocolError('unauthorized', 'That is not the admin token.');
    }
  },
};
