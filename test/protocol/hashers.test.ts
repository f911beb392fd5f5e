import { blake3 } from '@noble/hashes/blake3.js';
import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { bytesToHex } from '../../src/protocol/bytes.ts';
import { hasher } from '../../src/protocol/hashers.ts';

const BYTES = blake3(new Uint8Array(), { dkLen: 300_000 });

it('gives BLAKE3 however the bytes are cut, also when two streams take turns', () => {
  const cut = fc.oneof(fc.nat(70), fc.nat(BYTES.length), fc.integer({ min: 65_530, max: 65_540 }));
  const property = fc.property(fc.array(cut), (cuts) => {
    const [whole, other] = [hasher(), hasher()];
    let start = 0;
    for (const end of [...cuts.sort((a, b) => a - b), BYTES.length]) {
      whole.update(BYTES.subarray(start, end));
      other.update(BYTES.subarray(0, 101));
      start = end;
    }
    expect(whole.hex()).toBe(bytesToHex(blake3(BYTES)));
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});
