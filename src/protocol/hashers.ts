import { blake3 } from '@noble/hashes/blake3.js';
import { bytesToHex, utf8 } from './bytes.ts';
import { KiB } from './limits.ts';

export interface Hasher {
  update(bytes: Uint8Array): void;
  hex(): string;
}

const STEP_BYTES = 64 * KiB;

/** All hashers share this buffer, which is safe because `update` is synchronous. */
const scratch = new Uint8Array(STEP_BYTES + 3);

/**
 * noble is up to twice as fast on blocks that are aligned to 4 bytes in memory. The pieces of a multipart body or of
 * a salted file seldom are, so each piece is first copied to an offset that aligns its blocks.
 */
export function nobleHasher(): Hasher {
  const state = blake3.create();
  let shift = 0;
  return {
    update(bytes) {
      for (let start = 0; start < bytes.length; start += STEP_BYTES) {
        const step = bytes.subarray(start, start + STEP_BYTES);
        scratch.set(step, shift);
        state.update(scratch.subarray(shift, shift + step.length));
        shift = (shift + step.length) % 4;
      }
    },
    hex: () => bytesToHex(state.digest()),
  };
}

let newHasher = nobleHasher;

/** Lets a client install a faster BLAKE3. The server cannot: a Worker compiles no WebAssembly at run time. */
export function replaceHasher(faster: () => Hasher): void {
  newHasher = faster;
}

/** Creates an incremental BLAKE3 hasher. */
export const hasher = (): Hasher => newHasher();

/** Computes a `salted_hash`: BLAKE3 of the account's address followed by the file's plaintext. */
export function saltedHasher(account: string): Hasher {
  const salted = hasher();
  salted.update(utf8(account));
  return salted;
}
