import { Buffer } from 'node:buffer';
import { sha256 } from '@noble/hashes/sha2.js';
import { randomBytes } from '@noble/hashes/utils.js';
import { bytesToHex, utf8 } from '../../protocol/bytes.ts';
import type { Identity } from '../../protocol/schemas/admin.ts';

// Session ids and share tokens encode which database holds their row, so that no other has to be queried.

const ID_BYTES = 16;

/**
 * The bytes for the id of a new session or share. They are random, unless the request has an `idempotency_key`. Then
 * the same request from the same caller gets the same bytes, so a retry finds the row that the first try made.
 */
export function idBytesFor(caller: Identity, request: { idempotency_key?: string | null }): Uint8Array {
  if (!request.idempotency_key) return randomBytes(ID_BYTES);
  return sha256(utf8(JSON.stringify([caller.ss58_address, caller.actor, request]))).slice(0, ID_BYTES);
}

/** 32 hex digits on database 1. On any other, two more digits encode the database's number. */
export const newSessionId = (database: number, seed: Uint8Array): string =>
  bytesToHex(seed) + (database === 1 ? '' : (database - 1).toString(16).padStart(2, '0'));

export const databaseOfSession = (id: string): number =>
  /^[0-9a-f]{34}$/.test(id) ? Number.parseInt(id.slice(32), 16) + 1 : 1;

/** 16 bytes on database 1. On any other, one more byte encodes the database's number. */
export function newShareToken(database: number, seed: Uint8Array = randomBytes(ID_BYTES)): string {
  const bytes = [...seed, ...(database === 1 ? [] : [database - 1])];
  const token = Buffer.from(bytes).toString('base64url');
  // A command line would read a token that starts with a dash as an option.
  return token.startsWith('-') ? newShareToken(database, sha256(seed).slice(0, ID_BYTES)) : token;
}

export const databaseOfShare = (token: string): number =>
  /^[\w-]{23}$/.test(token) ? Buffer.from(token, 'base64url').readUInt8(16) + 1 : 1;
