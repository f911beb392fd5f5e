import { KiB } from '../protocol/limits.ts';

const PIECE_BYTES = 256 * KiB;

export type Pieces = AsyncIterable<Uint8Array>;

/** Bytes on their way, and the length that they will probably turn out to have. */
export interface Incoming {
  pieces: Pieces;
  likelyBytes: number | undefined;
}

/** Bodies arrive 4 KiB at a time, and each read costs a turn of the event loop, so this asks for more at once. */
function pieceReader(stream: ReadableStream, size: number) {
  try {
    const reader = stream.getReader({ mode: 'byob' });
    return { reader, read: () => reader.readAtLeast(size, new Uint8Array(size)) };
  } catch {
    // A stream made in JavaScript has no such mode.
    const reader = stream.getReader();
    return { reader, read: () => reader.read() };
  }
}

export async function* readPieces(
  stream: ReadableStream,
  expectedBytes = Infinity,
): AsyncGenerator<Uint8Array> {
  const { reader, read } = pieceReader(stream, Math.max(1, Math.min(PIECE_BYTES, expectedBytes)));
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
export async function* observed(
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
  return observed(pieces, (piece) => {
    bytes += piece.length;
    if (bytes > limit) throw tooLarge();
  });
}
