import { hchacha, xchacha20poly1305 } from '@noble/ciphers/chacha.js';
import { utf8 } from '../../protocol/bytes.ts';
import { nodeProcess } from './platform.ts';

const KEY_BYTES = 32;
export const NONCE_BYTES = 24;
export const TAG_BYTES = 16;

/** XChaCha20-Poly1305 for one message, in the shape that noble gives it. */
export type XChaCha = (
  key: Uint8Array,
  nonce: Uint8Array,
  associated?: Uint8Array,
) => {
  /** Gives the ciphertext and then its tag, in `output` if there is one. */
  encrypt(plaintext: Uint8Array, output?: Uint8Array): Uint8Array;
  /** Throws unless the tag is valid. */
  decrypt(sealed: Uint8Array): Uint8Array;
};

const ALGORITHM = 'chacha20-poly1305';
const OPTIONS = { authTagLength: TAG_BYTES };
const SIGMA = new Uint32Array(utf8('expand 32-byte k').slice().buffer);

// HChaCha works on aligned words. All messages share these, which is safe because nothing here is asynchronous.
const [keyWords, nonceWords] = [new Uint32Array(KEY_BYTES / 4), new Uint32Array(NONCE_BYTES / 4)];
const [subkey, wholeNonce] = [new Uint8Array(keyWords.buffer), new Uint8Array(nonceWords.buffer)];
const [nonceHead, shortNonce] = [nonceWords.subarray(0, 4), wholeNonce.subarray(12)];

/** XChaCha is ChaCha under a key made from the nonce's first 16 bytes, with four zeros and its last 8 as nonce. */
function derive(key: Uint8Array, nonce: Uint8Array): void {
  if (key.length !== KEY_BYTES || nonce.length !== NONCE_BYTES) {
    throw new RangeError(`the cipher needs a key of ${KEY_BYTES} bytes and a nonce of ${NONCE_BYTES}`);
  }
  subkey.set(key);
  wholeNonce.set(nonce);
  hchacha(SIGMA, keyWords, nonceHead, keyWords);
  shortNonce.fill(0, 0, 4);
}

/** OpenSSL's cipher, three times as fast as noble's. Undefined outside Node, before 20.16, and under FIPS. */
export function nodeXChaCha(): XChaCha | undefined {
  const crypto = nodeProcess?.getBuiltinModule?.('node:crypto');
  if (!crypto) return undefined;
  try {
    crypto.createCipheriv(ALGORITHM, subkey, shortNonce, OPTIONS);
  } catch {
    return undefined;
  }
  return (key, nonce, associated) => ({
    encrypt(plaintext, output = new Uint8Array(plaintext.length + TAG_BYTES)) {
      derive(key, nonce);
      const cipher = crypto.createCipheriv(ALGORITHM, subkey, shortNonce, OPTIONS);
      if (associated) cipher.setAAD(associated, { plaintextLength: plaintext.length });
      output.set(cipher.update(plaintext));
      cipher.final();
      output.set(cipher.getAuthTag(), plaintext.length);
      return output;
    },
    decrypt(sealed) {
      const ciphertext = sealed.subarray(0, -TAG_BYTES);
      derive(key, nonce);
      const cipher = crypto.createDecipheriv(ALGORITHM, subkey, shortNonce, OPTIONS);
      cipher.setAuthTag(sealed.subarray(-TAG_BYTES));
      if (associated) cipher.setAAD(associated, { plaintextLength: ciphertext.length });
      const plaintext = cipher.update(ciphertext);
      cipher.final();
      // Not a Buffer, whose `slice` does not copy.
      return new Uint8Array(plaintext.buffer, plaintext.byteOffset, plaintext.length);
    },
  });
}

let fastest: XChaCha | undefined;

export const xchacha: XChaCha = (key, nonce, associated) => {
  fastest ??= nodeXChaCha() ?? xchacha20poly1305;
  return fastest(key, nonce, associated);
};

/** Undefined unless the tag is valid. */
export function tryDecrypt(
  key: Uint8Array,
  nonce: Uint8Array,
  sealed: Uint8Array,
  associated?: Uint8Array,
): Uint8Array | undefined {
  try {
    return xchacha(key, nonce, associated).decrypt(sealed);
  } catch {
    return undefined;
  }
}
