import { saltedHasher } from '../../protocol/hashers.ts';
import { HcfsError } from '../base/errors.ts';
import { FRAME_BYTES, frameCount } from '../crypto/cipher.ts';

/** Bytes that can be read in any order, and more than once, such as an open file. */
export interface ContentSource {
  size: number;
  /** Gives `length` bytes, or fewer if the content has shrunk. */
  read(offset: number, length: number): Promise<Uint8Array>;
}

export type Content = Uint8Array | Blob | ContentSource;

export function sourceOf(content: Content): ContentSource {
  if ('read' in content) return content;
  if ('subarray' in content) {
    return {
      size: content.length,
      read: async (offset, length) => content.subarray(offset, offset + length),
    };
  }
  return {
    size: content.size,
    read: async (offset, length) =>
      new Uint8Array(await content.slice(offset, offset + length).arrayBuffer()),
  };
}

export const sourceChanged = (): HcfsError =>
  new HcfsError('source_changed', 'the content changed while it was being read');

/** A private copy of one frame's plaintext, so that what is hashed is what is encrypted. */
export async function readFrame(source: ContentSource, index: number): Promise<Uint8Array<ArrayBuffer>> {
  const offset = index * FRAME_BYTES;
  const length = Math.min(FRAME_BYTES, source.size - offset);
  const frame = new Uint8Array(await source.read(offset, length));
  if (frame.length !== length) throw sourceChanged();
  return frame;
}

export async function* readFrames(
  source: ContentSource,
  signal: AbortSignal | undefined,
): AsyncGenerator<[index: number, frame: Uint8Array<ArrayBuffer>]> {
  for (let index = 0; index < frameCount(source.size); index++) {
    signal?.throwIfAborted();
    yield [index, await readFrame(source, index)];
  }
}

export async function saltedHashOf(account: string, content: Content, signal?: AbortSignal): Promise<string> {
  const salted = saltedHasher(account);
  for await (const [, frame] of readFrames(sourceOf(content), signal)) salted.update(frame);
  return salted.hex();
}
