import { Buffer } from 'node:buffer';
import { randomBytes } from '@noble/hashes/utils.js';
import { randomHex } from '../../protocol/bytes.ts';

// Ids that say which database holds their row, so that no other has to be asked.

/** 32 random hex digits on the first database, as before there were others, and two more on any other. */
export const newSessionId = (database: number): string =>
  randomHex(16) + (database === 1 ? '' : (database - 1).toString(16).padStart(2, '0'));

export const databaseOfSession = (id: string): number =>
  /^[0-9a-f]{34}$/.test(id) ? Number.parseInt(id.slice(32), 16) + 1 : 1;

const xorOf = (bytes: Uint8Array): number => bytes.reduce((all, byte) => all ^ byte, 0);

/** HCFS's tokens have 16 bytes, so there is none to add: 15 are random, and the last makes their XOR the number. */
export function newShareToken(database: number): string {
  const random = randomBytes(15);
  return Buffer.from([...random, xorOf(random) ^ (database - 1)]).toString('base64url');
}

export const databaseOfShare = (token: string): number =>
  /^[\w-]{22}$/.test(token) ? xorOf(Buffer.from(token, 'base64url')) + 1 : 1;
