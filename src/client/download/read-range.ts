import { byteReader } from '../../protocol/byte-reader.ts';
import { HcfsError } from '../base/errors.ts';
import {
  blobSize,
  FRAME_BYTES,
  frameCount,
  frameOffset,
  HEADER_BYTES,
  openFrames,
  readHeader,
} from '../crypto/cipher.ts';
import type { FolderContext } from '../files/context.ts';
import type { FileVersion } from '../files/entries.ts';
import { sliceOf } from '../files/pieces.ts';
import { downloadFile, storedBytes } from './download.ts';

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
    const header = storedBytes(context, file, 0, HEADER_BYTES);
    const all = await readHeader(byteReader(header)).finally(() => header.return(undefined));
    // Another client may have cut shorter frames, and then their offsets cannot be calculated.
    if (all.end === frameCount(file.size)) {
      const range = { ...all, first: Math.floor(offset / FRAME_BYTES), end: Math.ceil(end / FRAME_BYTES) };
      const storedEnd = Math.min(frameOffset(range.end), blobSize(file.size));
      const stored = storedBytes(context, file, frameOffset(range.first), storedEnd);
      const frames = openFrames(context.keys.secret, stored, { range });
      return yield* sliceOf(frames, range.first * FRAME_BYTES, offset, end);
    }
  }
  yield* sliceOf(downloadFile(context, file), 0, offset, end);
}
