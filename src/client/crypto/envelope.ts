import { concatBytes } from '@noble/hashes/utils.js';
import { randomNonce } from './cipher.ts';
import { NONCE_BYTES, tryDecrypt, xchacha } from './xchacha.ts';

// An envelope is one small sealed value: a format byte, a nonce, and the ciphertext with its tag. It opens only
// with the `associated` data that it was sealed with.

export const FORMAT = 1;

export const sealEnvelope = (
  key: Uint8Array,
  associated: Uint8Array,
  plaintext: Uint8Array,
  nonce = randomNonce(),
): Uint8Array =>
  concatBytes(Uint8Array.of(FORMAT), nonce, xchacha(key, nonce, associated).encrypt(plaintext));

/** Undefined if it has another key, other associated data or a later format. */
export function openEnvelope(
  key: Uint8Array,
  associated: Uint8Array,
  envelope: Uint8Array,
): Uint8Array | undefined {
  if (envelope[0] !== FORMAT) return undefined;
  return tryDecrypt(
    key,
    envelope.subarray(1, 1 + NONCE_BYTES),
    envelope.subarray(1 + NONCE_BYTES),
    associated,
  );
}
