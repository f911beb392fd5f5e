import { byteReader } from '../../protocol/byte-reader.ts';
import { utf8 } from '../../protocol/bytes.ts';
import { saltedHasher } from '../../protocol/hashers.ts';
import { HcfsError } from '../base/errors.ts';
import { FRAME_BYTES, frameCount } from '../crypto/cipher.ts';

/** Bytes that can be read in any order, and more than once, such as an open file. */
export interface ContentSource {
  size: number;
  /** Gives `length` bytes, or fewer if the content has shrunk. */
  read(offset: number, length: number): Promise<Uint8Array>;
}

/** What a file can be made from. A string is stored as UTF-8. */
export type Content = string | ArrayBuffer | Uint8Array | Blob | ContentSource;

// These look at a value's shape, since `instanceof` fails for one that was made in an iframe or a sandbox.
const hasMethod = (value: unknown, name: PropertyKey): boolean => typeof Object(value)[name] === 'function';
const isArrayBuffer = (value: unknown): value is ArrayBuffer =>
  Object(value)[Symbol.toStringTag] === 'ArrayBuffer';
const isBlob = (value: unknown): value is Blob =>
  hasMethod(value, 'slice') && hasMethod(value, 'arrayBuffer');
export const isBytes = (value: unknown): value is Uint8Array =>
  ArrayBuffer.isView(value) && Object(value).BYTES_PER_ELEMENT === 1;
export const isStream = (value: unknown): value is AsyncIterable<Uint8Array> =>
  hasMethod(value, Symbol.asyncIterator);

/** Throws `invalid_argument` for anything that is not `Content`. */
export function sourceOf(content: Content): ContentSource {
  if (typeof content === 'string') return sourceOf(utf8(content));
  if (isArrayBuffer(content)) return sourceOf(new Uint8Array(content));
  if (isBytes(content)) {
    return {
      size: content.length,
      read: async (offset, length) => content.subarray(offset, offset + length),
    };
  }
  if (hasMethod(content, 'read') && Number.isSafeInteger(content.size) && content.size >= 0)
    return content as ContentSource;
  if (isBlob(content)) {
    return {
      size: content.size,
      read: async (offset, length) =>
        new Uint8Array(await content.slice(offset, offset + length).arrayBuffer()),
    };
  }
  throw new HcfsError(
    'invalid_argument',
    'content must be a string, an ArrayBuffer, a Uint8Array, a Blob, or an object with size and read',
  );
}

export const sourceChanged = (): HcfsError =>
  new HcfsError('source_changed', 'the content changed while it was being read');

/** Yields a private copy of each frame from index `first` on, so that what is hashed is what is encrypted. */
export async function* readFrames(
  source: ContentSource,
  signal?: AbortSignal,
  first = 0,
): AsyncGenerator<Uint8Array<ArrayBuffer>> {
  for (let index = first; index < frameCount(source.size); index++) {
    signal?.throwIfAborted();
    const length = Math.min(FRAME_BYTES, source.size - index * FRAME_BYTES);
    const frame = new Uint8Array(await source.read(index * FRAME_BYTES, length));
    if (frame.length !== length) throw sourceChanged();
    yield frame;
  }
}

/** The same for content that can be read only once. It closes `pieces` at the end. */
export async function* cutIntoFrames(pieces: AsyncIterator<Uint8Array>): AsyncGenerator<Uint8Array> {
  const reader = byteReader(pieces);
  try {
    let frame = await reader.read(FRAME_BYTES);
    do {
      yield frame;
      frame = await reader.read(FRAME_BYTES);
    } while (frame.length > 0);
  } finally {
    await pieces.return?.();
  }
}

export async function saltedHashOf(account: string, content: Content, signal?: AbortSignal): Promise<string> {
  const salted = saltedHasher(account);
  for await (const frame of readFrames(sourceOf(content), signal)) salted.update(frame);
  return salted.hex();
}
