import { Buffer } from 'node:buffer';
import { sha256 } from '@noble/hashes/sha2.js';
import { randomBytes } from '@noble/hashes/utils.js';
import { bytesToHex, utf8 } from '../../protocol/bytes.ts';
import type { Identity } from '../../protocol/schemas/admin.ts';

// Ids that say which database holds their row, so that no other has to be asked.

const ID_BYTES = 16;

/**
 * The bytes for the id of what a request opens. A request with an `idempotency_key` gets the same bytes each
 * time that its caller sends it, so a repeat finds the row of the first.
 */
export function seedOf(caller: Identity, request: { idempotency_key?: string | null }): Uint8Array {
  if (!request.idempotency_key) return randomBytes(ID_BYTES);
  return sha256(utf8(JSON.stringify([caller.ss58_address, caller.actor, request]))).slice(0, ID_BYTES);
}

/** 32 hex digits on the first database, as before there were others, and two more on any other. */
export const newSessionId = (database: number, seed: Uint8Array): string =>
  bytesToHex(seed) + (database === 1 ? '' : (database - 1).toString(16).padStart(2, '0'));

export const databaseOfSession = (id: string): number =>
  /^[0-9a-f]{34}$/.test(id) ? Number.parseInt(id.slice(32), 16) + 1 : 1;

/** 16 bytes on the first database, and one more on any other. */
export function newShareToken(database: number, seed: Uint8Array = randomBytes(ID_BYTES)): string {
  const bytes = [...seed, ...(database === 1 ? [] : [database - 1])];
  const token = Buffer.from(bytes).toString('base64url');
  // A command line would take it for an option.
  return token.startsWith('-') ? newShareToken(database, sha256(seed).slice(0, ID_BYTES)) : token;
}

export const databaseOfShare = (token: string): number =>
  /^[\w-]{23}$/.test(token) ? Buffer.from(token, 'base64url').readUInt8(16) + 1 : 1;
