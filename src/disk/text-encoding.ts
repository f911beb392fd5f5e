function encodingOf(bytes: Buffer): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  const zero = bytes.indexOf(0);
  if (zero < 0) return 'utf-8';
  return zero % 2 === 1 ? 'utf-16le' : 'utf-16be';
}

/**
 * PowerShell's `>>` appends UTF-16 to a file in any encoding, and other shells append UTF-8. These patterns detect
 * such a mix by single-byte line endings at the start or the end of the file.
 */
const SINGLE_BYTE_LINES = [/^[^\0\xfe\xff]*[ -~]{2}\r?\n/, /^[ -~]?\r?\n[^\0]/, /\n\0([ -~]{2,}\r?\n)+$/];

const isMixed = (bytes: Buffer, encoding: string): boolean =>
  encoding !== 'utf-8' && SINGLE_BYTE_LINES.some((lines) => lines.test(bytes.toString('latin1')));

/** `TextDecoder` lacks UTF-32. Undefined unless the bytes start with its byte-order mark. */
function decodeUtf32(bytes: Buffer): string | undefined {
  const mark = bytes.toString('hex', 0, 4);
  if (mark !== 'fffe0000' && mark !== '0000feff') return undefined;
  let text = '';
  for (let at = 4; at < bytes.length; at += 4) {
    text += String.fromCodePoint(mark === 'fffe0000' ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at));
  }
  return text;
}

/**
 * Text as editors and shells save it: UTF-8 or UTF-16, with or without a byte-order mark, or UTF-32 with one.
 * Anything else gives undefined, and is not guessed at.
 */
export function decodeSavedText(bytes: Buffer): string | undefined {
  const encoding = encodingOf(bytes);
  try {
    const text = decodeUtf32(bytes) ?? new TextDecoder(encoding, { fatal: true }).decode(bytes);
    return text.includes('\0') || isMixed(bytes, encoding) ? undefined : text;
  } catch {
    return undefined;
  }
}
