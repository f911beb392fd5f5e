import { concatBytes } from '@noble/hashes/utils.js';

/** Byte i is i mod 251, as in the vectors. */
export function pattern(size: number): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(size);
  for (let index = 0; index < size; index++) bytes[index] = index % 251;
  return bytes;
}

export async function collect(pieces: AsyncIterable<Uint8Array>): Promise<Uint8Array> {
  const all = [];
  for await (const piece of pieces) all.push(piece);
  return concatBytes(...all);
}

export const textOf = async (pieces: AsyncIterable<Uint8Array>) =>
  new TextDecoder().decode(await collect(pieces));

/** Far quicker than toEqual on megabytes. */
export const sameBytes = (a: Uint8Array, b: Uint8Array) => Buffer.compare(a, b) === 0;

export async function* piecesOf(bytes: Uint8Array, pieceBytes = 70_001) {
  for (let at = 0; at < bytes.length; at += pieceBytes) yield bytes.subarray(at, at + pieceBytes);
}
