import { byteReader } from '../../protocol/byte-reader.ts';
import { HcfsError } from '../base/errors.ts';
import {
  blobSize,
  FRAME_BYTES,
  frameCount,
  HEADER_BYTES,
  openFrames,
  readHeader,
  SEALED_FRAME_BYTES,
} from '../crypto/cipher.ts';
import type { FolderContext } from '../files/context.ts';
import type { FileVersion } from '../files/entries.ts';
import { downloadFile, storedBytes } from './download.ts';

/** The bytes from `start` up to `end` of pieces that begin at `position`. It throws if they end before. */
async function* sliceOf(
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

async function* framesBetween(
  context: FolderContext,
  file: FileVersion,
  nonce: Uint8Array,
  first: number,
  end: number,
): AsyncGenerator<Uint8Array> {
  const offsetOf = (index: number): number =>
    Math.min(HEADER_BYTES + index * SEALED_FRAME_BYTES, blobSize(file.size));
  const stored = storedBytes(context, file, offsetOf(first), offsetOf(end));
  try {
    yield* openFrames(context.keys.secret, nonce, byteReader(stored), first, end);
  } finally {
    await stored.return(undefined);
  }
}

/** Fetches only the frames that the range touches. Each is authenticated, but only a whole file has a hash. */
export async function* readRange(
  context: FolderContext,
  file: FileVersion,
  offset: number,
  length: number,
): AsyncGenerator<Uint8Array> {
  if (!Number.isSafeInteger(offset) || offset < 0 || !(length >= 0) || length % 1 > 0) {
    throw new HcfsError('invalid_argument', 'offset and length must be whole numbers, 0 or more');
  }
  const end = Math.min(offset + length, file.size);
  if (end <= offset) return;
  if (!file.encrypted && context.allowPlain)
    return yield* sliceOf(storedBytes(context, file, offset, end), offset, offset, end);

  if (file.encrypted && file.size > FRAME_BYTES) {
    const stored = storedBytes(context, file, 0, HEADER_BYTES);
    const { nonce, count } = await readHeader(byteReader(stored)).finally(() => stored.return(undefined));
    const first = Math.floor(offset / FRAME_BYTES);
    // Another client may have cut shorter frames, and then they cannot be found by counting.
    if (count === frameCount(file.size)) {
      return yield* sliceOf(
        framesBetween(context, file, nonce, first, Math.ceil(end / FRAME_BYTES)),
        first * FRAME_BYTES,
        offset,
        end,
      );
    }
  }
  yield* sliceOf(downloadFile(context, file), 0, offset, end);
}
