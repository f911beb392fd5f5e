import { HcfsError } from '../base/errors.ts';

/** Passes `pieces` on, and shows each to `observe` first. */
export async function* observed(
  pieces: AsyncIterable<Uint8Array>,
  observe: (piece: Uint8Array) => void,
): AsyncGenerator<Uint8Array> {
  for await (const piece of pieces) {
    observe(piece);
    yield piece;
  }
}

/** Passes `pieces` on, and reports how many bytes have passed so far. */
export function counting(
  pieces: AsyncIterable<Uint8Array>,
  onProgress: (bytes: number) => void,
): AsyncGenerator<Uint8Array> {
  let bytes = 0;
  return observed(pieces, (piece) => {
    bytes += piece.length;
    onProgress(bytes);
  });
}

/** The bytes from `start` up to `end` of pieces that begin at `position`. It throws if they end before. */
export async function* sliceOf(
  pieces: AsyncIterable<Uint8Array>,
  position: number,
  start: number,
  end: number,
): AsyncGenerator<Uint8Array> {
  let at = position;
  for await (const piece of pieces) {
    if (at + piece.length > start) yield piece.subarray(Math.max(start - at, 0), end - at);
    at += piece.length;
    if (at >= end) return;
  }
  throw new HcfsError('integrity', 'the content is shorter than its listed size');
}
