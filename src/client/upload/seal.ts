import { hasher, saltedHasher } from '../../protocol/hashers.ts';
import { randomNonce, sealFrames } from '../crypto/cipher.ts';
import { type ContentSource, readFrames } from '../files/content.ts';
import type { FolderContext } from '../files/context.ts';
import { observed } from '../files/pieces.ts';
import type { BlobFacts } from './manifest.ts';

/** Encrypts `frames` under a new nonce, hands each piece of the blob to `keep`, and hashes both sides. */
export async function sealAndHash(
  { connection, keys }: FolderContext,
  size: number,
  frames: AsyncIterable<Uint8Array>,
  keep?: (piece: Uint8Array) => void,
): Promise<{ nonce: Uint8Array; facts: BlobFacts }> {
  const [nonce, salted, ciphertext] = [randomNonce(), saltedHasher(connection.account), hasher()];
  const hashed = observed(frames, (frame) => salted.update(frame));
  for await (const piece of sealFrames(keys.secret, nonce, size, hashed)) {
    ciphertext.update(piece);
    keep?.(piece);
  }
  return { nonce, facts: { size, ciphertextHash: ciphertext.hex(), saltedHash: salted.hex() } };
}

/** Holds the whole blob in memory, for a file that is sent in one request, alone or in a batch. */
export async function sealWhole(
  context: FolderContext,
  source: ContentSource,
): Promise<{ facts: BlobFacts; pieces: Uint8Array[] }> {
  const pieces: Uint8Array[] = [];
  const frames = readFrames(source, context.connection.signal);
  const { facts } = await sealAndHash(context, source.size, frames, (piece) => pieces.push(piece));
  return { facts, pieces };
}
