import { xchacha20poly1305 } from '@noble/ciphers/chacha.js';
import { blake3 } from '@noble/hashes/blake3.js';
import * as fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { FRAME_BYTES, randomNonce } from '../../src/client/crypto/cipher.ts';
import { nobleSigner, signerOf, webCryptoSigner } from '../../src/client/crypto/signer.ts';
import { loadWasmHasher } from '../../src/client/crypto/wasm-hasher.ts';
import { nodeXChaCha } from '../../src/client/crypto/xchacha.ts';
import { bytesToHex, hexToBytes, utf8 } from '../../src/protocol/bytes.ts';
import { nobleHasher } from '../../src/protocol/hashers.ts';
import vectors from '../vectors.json' with { type: 'json' };
// They run in workerd on noble's code, and here on Node's.
import '../client/cipher.test.ts';
import '../client/vectors.test.ts';

const NOISE = blake3(new Uint8Array(), { dkLen: FRAME_BYTES + 1000 });
const RUNS = { seed: 1, numRuns: 100 };

/** Views that start anywhere in their buffer, as the pieces of a download do. */
const noise = (length) => fc.tuple(fc.nat(999), length).map(([at, size]) => NOISE.subarray(at, at + size));
const bytes = (length: number) => noise(fc.constant(length));
const message = noise(fc.oneof(fc.nat(130), fc.nat(40_000), fc.constantFrom(0, 1024, 16_384, FRAME_BYTES)));

describe("Node's cipher", () => {
  const native = nodeXChaCha();
  const settings = fc.tuple(bytes(32), bytes(24), fc.option(noise(fc.nat(100)), { nil: undefined }));

  test("seals as noble's does, and opens what that sealed", () => {
    const property = fc.property(settings, message, (setting, plaintext) => {
      const sealed = xchacha20poly1305(...setting).encrypt(plaintext);
      expect(Buffer.compare(native(...setting).encrypt(plaintext), sealed)).toBe(0);
      const opened = native(...setting).decrypt(sealed);
      expect([opened.constructor, Buffer.compare(opened, plaintext)]).toEqual([Uint8Array, 0]);
    });
    fc.assert(property, RUNS);
  });

  test('refuses a flipped bit, a missing end and other associated data', () => {
    const property = fc.property(settings, noise(fc.nat(40)), fc.nat(), (setting, plaintext, place) => {
      const sealed = native(...setting).encrypt(plaintext);
      const at = place % sealed.length;
      expect(() => native(...setting).decrypt(sealed.with(at, sealed[at] ^ 1))).toThrow();
      expect(() => native(...setting).decrypt(sealed.subarray(0, at))).toThrow();
      expect(() => native(setting[0], setting[1], utf8('other')).decrypt(sealed)).toThrow();
    });
    fc.assert(property, RUNS);
  });

  test('refuses a short key or nonce, which would borrow bytes from the message before', () => {
    expect(() => native(NOISE.subarray(0, 31), NOISE.subarray(0, 24)).encrypt(NOISE)).toThrow('32 bytes');
    expect(() => native(NOISE.subarray(0, 32), NOISE.subarray(0, 12)).encrypt(NOISE)).toThrow('nonce of 24');
  });
});

describe.each([
  ['noble', nobleHasher],
  ['WebAssembly', await loadWasmHasher()],
])('BLAKE3 in %s', (_, newHasher) => {
  test('keeps streams apart, in whatever order they go on and end', () => {
    const steps = fc.array(fc.tuple(fc.nat(3), fc.option(message, { freq: 4 })), { maxLength: 30 });
    const property = fc.property(steps, (turns) => {
      const start = () => ({ ours: newHasher(), known: blake3.create() });
      const end = ({ ours, known }) => expect(ours.hex()).toBe(bytesToHex(known.digest()));
      const streams = Array.from({ length: 4 }, start);
      for (const [index, piece] of turns) {
        if (piece) for (const one of Object.values(streams[index])) one.update(piece);
        else end(streams.splice(index, 1, start())[0]);
      }
      streams.forEach(end);
    });
    fc.assert(property, { ...RUNS, numRuns: 50 });
  });

  test('takes nothing more once it has given its hash', () => {
    const ended = newHasher();
    ended.hex();
    expect(() => ended.update(NOISE)).toThrow();
  });
});

describe('Ed25519', () => {
  const [{ folder_key, signing_key }] = vectors.folders;

  async function expectKnownAnswers(newSigner): Promise<void> {
    const signer = await newSigner(hexToBytes(folder_key));
    expect(signer.publicKey).toBe(signing_key);
    for (const { signed_text, signature } of [...vectors.files, vectors.rename])
      expect(bytesToHex(await signer.sign(utf8(signed_text)))).toBe(signature);
  }

  test.each([
    ['noble', nobleSigner],
    ['WebCrypto', webCryptoSigner],
  ])('has the known key and signatures in %s', (_, newSigner) => expectKnownAnswers(newSigner));

  test('has them where WebCrypto lacks the algorithm', async () => {
    const importKey = vi.spyOn(crypto.subtle, 'importKey').mockRejectedValue(new Error('not supported'));
    onTestFinished(() => importKey.mockRestore());
    await expectKnownAnswers(signerOf);
    expect(importKey).toHaveBeenCalled();
  });

  test('is the same in both for any seed and message', async () => {
    const property = fc.asyncProperty(bytes(32), noise(fc.nat(2000)), async (seed, text) => {
      const [noble, web] = [await nobleSigner(seed), await webCryptoSigner(seed)];
      expect([web.publicKey, await web.sign(text)]).toEqual([noble.publicKey, await noble.sign(text)]);
    });
    await fc.assert(property, { ...RUNS, numRuns: 30 });
  });
});

test('no nonce comes twice or changes afterwards, over several draws from the system', () => {
  const nonces = Array.from({ length: 1000 }, randomNonce);
  const words = nonces.flatMap((nonce) => bytesToHex(nonce).match(/.{16}/g));
  expect(new Set(words).size).toBe(3000);
});
