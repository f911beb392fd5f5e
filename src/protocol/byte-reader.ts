export interface ByteReader {
  /** The next `length` bytes, or fewer where the stream ends. They are put in `spare` if they fit. */
  read(length: number, spare?: ArrayBuffer): Promise<Uint8Array<ArrayBuffer>>;
}

/** Reads a stream in lengths that the caller chooses. It holds one piece of the stream in memory at a time. */
export function byteReader(pieces: AsyncIterator<Uint8Array>): ByteReader {
  let held: Uint8Array = new Uint8Array();
  return {
    async read(length, spare) {
      const bytes =
        spare && spare.byteLength >= length ? new Uint8Array(spare, 0, length) : new Uint8Array(length);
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
