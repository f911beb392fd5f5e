import { blake3 } from '@noble/hashes/blake3.js';
import { expect, it } from 'vitest';
import { bytesToHex } from '../../src/protocol/bytes.ts';
import { joinPieceHashes, pieceHasher } from '../../src/protocol/tree-hash.ts';

const BYTES = Uint8Array.from({ length: 72 * 1024 }, (_, index) => index % 251);

it.each([1024, 2048, 8192])(
  'pieces of %i bytes, hashed apart, join to the hash of the whole',
  (pieceBytes) => {
    for (const pieces of [1, 2, 3, 4, 5, 7, 8]) {
      for (const rest of [1, 63, 64, 65, 1023, 1024, 1025, pieceBytes].filter(
        (bytes) => bytes <= pieceBytes,
      )) {
        const whole = BYTES.subarray(0, pieces * pieceBytes + rest);
        const values = [];
        for (let start = 0; start < whole.length; start += pieceBytes) {
          const piece = whole.subarray(start, start + pieceBytes);
          const hasher = pieceHasher(start);
          hasher.update(piece.subarray(0, 37));
          hasher.update(piece.subarray(37));
          values.push(hasher.hex());
        }
        expect(joinPieceHashes(values), `${whole.length} bytes`).toBe(bytesToHex(blake3(whole)));
      }
    }
  },
);

it('the value of a piece depends on its place, also beyond 4 GiB', () => {
  const valueAt = (offset: number) => {
    const hasher = pieceHasher(offset);
    hasher.update(BYTES.subarray(0, 1024));
    return hasher.hex();
  };
  expect(new Set([0, 1024, 2 ** 32, 2 ** 32 + 1024].map(valueAt)).size).toBe(4);
});
