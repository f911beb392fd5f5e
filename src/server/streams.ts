import { KiB } from '../protocol/limits.ts';

const PIECE_BYTES = 256 * KiB;

export type Pieces = AsyncIterable<Uint8Array>;

/** A body that is still arriving, and its expected length. */
export interface Incoming {
  pieces: Pieces;
  likelyBytes: number | undefined;
}

export interface Reading {
  /**
   * Puts every piece in the same buffer, for a reader that is done with each piece before it asks for the next. With
   * a new buffer for each piece, some 60 MB would pile up before V8 collected any.
   */
  reuseBuffer?: boolean;
}

/** Bodies arrive 4 KiB at a time, and each read costs a turn of the event loop, so this asks for more at once. */
function pieceReader(stream: ReadableStream, size: number, { reuseBuffer }: Reading) {
  try {
    const reader = stream.getReader({ mode: 'byob' });
    let spare: ArrayBufferLike | undefined;
    async function read() {
      const result = await reader.readAtLeast(size, new Uint8Array(spare ?? new ArrayBuffer(size)));
      if (reuseBuffer) spare = result.value?.buffer;
      return result;
    }
    return { reader, read };
  } catch {
    // A stream that was created in JavaScript has no BYOB mode.
    const reader = stream.getReader();
    return { reader, read: () => reader.read() };
  }
}

export async function* readPieces(
  stream: ReadableStream,
  expectedBytes = Infinity,
  reading: Reading = {},
): AsyncGenerator<Uint8Array> {
  const { reader, read } = pieceReader(stream, Math.max(1, Math.min(PIECE_BYTES, expectedBytes)), reading);
  try {
    for (;;) {
      const { value, done } = await read();
      if (value?.length) yield value;
      if (done) return;
    }
  } finally {
    reader.releaseLock();
  }
}

/** Passes the pieces on, showing each to `see` first. */
export async function* observePieces(
  pieces: Pieces,
  see: (piece: Uint8Array) => void,
): AsyncGenerator<Uint8Array> {
  for await (const piece of pieces) {
    see(piece);
    yield piece;
  }
}

/** Passes the pieces on, and throws as soon as there are more than `limit` bytes. */
export function atMost(pieces: Pieces, limit: number, tooLarge: () => Error): AsyncGenerator<Uint8Array> {
  let bytes = 0;
  return observePieces(pieces, (piece) => {
    bytes += piece.length;
    if (bytes > limit) throw tooLarge();
  });
}
