import { bytesToHex, hexToBytes, randomBytes } from '@noble/hashes/utils.js';

// On the wire, bytes are JSON arrays of integers. Everywhere else they are lower-case hex, which
// compares with ===, keys a Map, sorts in byte order and crosses to D1 faster than a BLOB.

export const fromByteArray = (bytes: number[]): string => bytesToHex(new Uint8Array(bytes));

const digitValue = (code: number): number => (code & 15) + (code > 57 ? 9 : 0);

/** Runs five times for each listed file, so it fills the array directly. `hex` must be valid. */
export function toByteArray(hex: string): number[] {
  const bytes = new Array<number>(hex.length / 2);
  for (let index = 0; index < bytes.length; index++) {
    bytes[index] = digitValue(hex.charCodeAt(2 * index)) * 16 + digitValue(hex.charCodeAt(2 * index + 1));
  }
  return bytes;
}

export const randomHex = (byteCount: number): string => bytesToHex(randomBytes(byteCount));

const encoder = new TextEncoder();

export const utf8 = (text: string): Uint8Array<ArrayBuffer> =>
  encoder.encode(text) as Uint8Array<ArrayBuffer>;

export { bytesToHex, hexToBytes };
