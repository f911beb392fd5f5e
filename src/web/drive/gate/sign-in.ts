import { HcfsError } from '../../../client/index.ts';
import { whoami } from '../../../client/internal.ts';
import { server } from '../../mount.tsx';
import type { Secrets, Session } from './session.ts';

/** Throws `invalid_phrase` for any fault of the phrase, and `unauthorized` for any of the token. */
export async function openSession(typed: Secrets): Promise<Session> {
  const token = typed.token.trim();
  if (!/^[ -~]+$/.test(token))
    throw new HcfsError('unauthorized', 'the token has a character that no token has');
  // Someone is waiting, and can press the button again.
  const identity = await whoami({ server, token, retry: { attempts: 2 } });
  if (identity.access === 'none') throw new Error('This token may not read files. Ask for one that may.');
  // The first screen does not load the rest of the library.
  const { sessionFor } = await import('./session.ts');
  return sessionFor(identity, token, typed.phrase);
}
