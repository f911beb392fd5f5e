import { hasher } from '../../protocol/hashers.ts';
import { invalidBody } from '../invalid.ts';
import { observePieces, type Pieces } from '../streams.ts';

export interface Digest {
  hash: string;
  bytes: number;
}

/** Hashes exactly the bytes that pass through to `consume`. */
export async function digestWhile(
  pieces: Pieces,
  consume: (pieces: Pieces) => Promise<void>,
  content = hasher(),
): Promise<Digest> {
  let bytes = 0;
  await consume(
    observePieces(pieces, (piece) => {
      content.update(piece);
      bytes += piece.length;
    }),
  );
  return { hash: content.hex(), bytes };
}

export function checkDigest(digest: Digest, declaredHash: string): Digest {
  if (digest.hash === declaredHash.toLowerCase()) return digest;
  throw invalidBody(
    `ciphertext_hash: does not match the ${digest.bytes} bytes received, whose BLAKE3 is ${digest.hash}`,
  );
}
