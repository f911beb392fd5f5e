import { concatBytes } from '@noble/hashes/utils.js';
import { invalidBody } from '../../invalid.ts';
import type { Pieces } from '../../streams.ts';

/** Uses the byte-order mark. Without one, a zero byte beside JSON's first character (always ASCII) means UTF-16. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return 'utf-8';
}

function decoderFor(start: Uint8Array, what: string): (bytes: Uint8Array, stream: boolean) => string {
  const decoder = new TextDecoder(encodingOf(start), { fatal: true, ignoreBOM: false });
  return (bytes, stream) => {
    try {
      return decoder.decode(bytes, { stream });
    } catch {
      const message = `${what} is not valid ${decoder.encoding.toUpperCase()} text. Send it as UTF-8.`;
      throw invalidBody(message);
    }
  };
}

/** Decodes UTF-8 or UTF-16, and refuses bytes that are neither rather than replacing them. */
export async function* decodeText(pieces: Pieces, what: string): AsyncGenerator<string> {
  let start: Uint8Array = new Uint8Array(0);
  let decode: ReturnType<typeof decoderFor> | undefined;
  for await (const piece of pieces) {
    if (decode) {
      yield decode(piece, true);
      continue;
    }
    start = concatBytes(start, piece);
    if (start.length < 2) continue;
    decode = decoderFor(start, what);
    yield decode(start, true);
  }
  yield decode ? decode(new Uint8Array(0), false) : decoderFor(start, what)(start, false);
}
