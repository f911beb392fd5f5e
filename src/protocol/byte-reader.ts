export interface ByteReader {
  /** The next `length` bytes, or fewer where the stream ends. */
  read(length: number): Promise<Uint8Array<ArrayBuffer>>;
}

/** Reads a stream in lengths of the caller's choosing, holding one piece of it at a time. */
export function byteReader(pieces: AsyncIterator<Uint8Array>): ByteReader {
  let held: Uint8Array = new Uint8Array();
  return {
    async read(length) {
      const bytes = new Uint8Array(length);
      let filled = 0;
      while (filled < length) {
        if (held.length === 0) {
          const next = await pieces.next();
          if (next.done) return bytes.subarray(0, filled);
          held = next.value;
        }
        const taken = held.subarray(0, length - filled);
        bytes.set(taken, filled);
        filled += taken.length;
        held = held.subarray(taken.length);
      }
      return bytes;
    },
  };
}
