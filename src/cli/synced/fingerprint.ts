import { createHash } from 'node:crypto';

/** Ties a synced directory's state to an account and key. Stored states hold it, so it can never change. */
export const fingerprintOf = (account: string, phrase: string): string =>
  createHash('sha256').update(`sync\n${account}\n${phrase}`).digest('hex');
