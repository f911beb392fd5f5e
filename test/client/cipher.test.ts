import { concatBytes } from '@noble/hashes/utils.js';
import { expect, test } from 'vitest';
import {
  FRAME_BYTES,
  HEADER_BYTES,
  openFrames,
  openShortBlob,
  SEALED_FRAME_BYTES,
  sealBlob,
} from '../../src/client/crypto/cipher.ts';
import { collect, pattern, piecesOf } from './support/bytes.ts';

const key = pattern(32);
const nonce = pattern(24);
const blob = sealBlob(key, pattern(2 * FRAME_BYTES), nonce);
const secondFrame = HEADER_BYTES + SEALED_FRAME_BYTES;
const frames = [blob.subarray(HEADER_BYTES, secondFrame), blob.subarray(secondFrame)];

test.each([
  ['a flipped bit', blob.with(1000, blob[1000] ^ 1), 'does not open'],
  ['its frames swapped', concatBytes(blob.subarray(0, HEADER_BYTES), frames[1], frames[0]), 'does not open'],
  ['a missing last byte', blob.subarray(0, -1), 'cut short'],
  ['a missing last frame', blob.subarray(0, secondFrame), 'cut short'],
  ['a trailing byte', concatBytes(blob, new Uint8Array(1)), 'bytes after its last frame'],
  ['a count of no frames', blob.subarray(0, HEADER_BYTES).with(24, 0), 'has no frame'],
  ['a frame of gigabytes', blob.with(HEADER_BYTES + 3, 255), 'has a frame of'],
])('a blob with %s is refused', async (_, damaged, message) => {
  await expect(collect(openFrames(key, piecesOf(damaged)))).rejects.toThrow(message);
});

test('a blob opens when it arrives a byte at a time', async () => {
  expect(await collect(openFrames(key, piecesOf(sealBlob(key, pattern(5)), 1)))).toEqual(pattern(5));
});

test('the same plaintext never gives the same blob', () => {
  expect(sealBlob(key, pattern(5))).not.toEqual(sealBlob(key, pattern(5)));
});

test('a short blob opens only if it is exactly one frame', () => {
  const short = sealBlob(key, pattern(5));
  expect(openShortBlob(key, short)).toEqual(pattern(5));
  for (const damaged of [short.subarray(0, 3), short.with(24, 2), concatBytes(short, pattern(1))]) {
    expect(() => openShortBlob(key, damaged)).toThrow('is not one whole frame');
  }
});
