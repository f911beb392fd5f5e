import { Buffer } from 'node:buffer';
import { randomBytes } from '@noble/hashes/utils.js';
import { randomHex } from '../../protocol/bytes.ts';

// Ids that say which database holds their row, so that no other has to be asked.

/** 32 random hex digits on the first database, as before there were others, and two more on any other. */
export const newSessionId = (database: number): string =>
  randomHex(16) + (database === 1 ? '' : (database - 1).toString(16).padStart(2, '0'));

export const databaseOfSession = (id: string): number =>
  /^[0-9a-f]{34}$/.test(id) ? Number.parseInt(id.slice(32), 16) + 1 : 1;

/** 16 random bytes on the first database, and one more on any other. */
export function newShareToken(database: number): string {
  const bytes = [...randomBytes(16), ...(database === 1 ? [] : [database - 1])];
  const token = Buffer.from(bytes).toString('base64url');
  // A command line would take it for an option.
  return token.startsWith('-') ? newShareToken(database) : token;
}

export const databaseOfShare = (token: string): number =>
  /^[\w-]{23}$/.test(token) ? Buffer.from(token, 'base64url').readUInt8(16) + 1 : 1;
