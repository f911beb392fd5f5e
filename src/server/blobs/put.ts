import { MiB } from '../../protocol/limits.ts';
import type { Pieces } from '../streams.ts';
import { putBytes, r2 } from './bucket.ts';

// In both functions, an error from `pieces` is rethrown unchanged, and only after R2 has finished with the key.

/** Streams exactly `length` bytes into one object, without buffering them. */
export async function putExactly(
  bucket: R2Bucket,
  key: string,
  pieces: Pieces,
  length: number,
): Promise<void> {
  const { readable, writable } = new FixedLengthStream(length);
  const writer = writable.getWriter();
  const stored = r2(() => bucket.put(key, readable));
  const finished = stored.catch(() => undefined);
  try {
    // A put that fails stops reading, and would leave a write waiting for ever.
    for await (const piece of pieces) await Promise.race([stored, r2(() => writer.write(piece))]);
    await Promise.race([stored, r2(() => writer.close())]);
  } catch (error) {
    writer.abort().catch(() => undefined);
    await finished;
    throw error;
  }
  await stored;
}

/** The smallest part that R2 accepts in a multipart upload. All parts but the last must have the same size. */
const PART_BYTES = 5 * MiB;

/** Cuts the pieces into parts, in one buffer that each part reuses. The last is short, and may be empty. */
async function* inParts(pieces: Pieces): AsyncGenerator<Uint8Array> {
  let buffer = new Uint8Array(0);
  let filled = 0;
  for await (let piece of pieces) {
    while (piece.length > 0) {
      const taken = Math.min(piece.length, PART_BYTES - filled);
      if (filled + taken > buffer.length) {
        // The buffer grows in steps, so that concurrent small uploads do not each allocate a full part.
        const larger = new Uint8Array(Math.min(PART_BYTES, Math.max(filled + taken, 4 * buffer.length)));
        larger.set(buffer.subarray(0, filled));
        buffer = larger;
      }
      buffer.set(piece.subarray(0, taken), filled);
      filled += taken;
      piece = piece.subarray(taken);
      if (filled === PART_BYTES) {
        yield buffer;
        filled = 0;
      }
    }
  }
  yield buffer.subarray(0, filled);
}

/** Stores a stream of unknown length, holding one part of it at most. */
export async function putUnsized(bucket: R2Bucket, key: string, pieces: Pieces): Promise<void> {
  let multipart: R2MultipartUpload | undefined;
  const uploaded: R2UploadedPart[] = [];
  try {
    for await (const part of inParts(pieces)) {
      const isLast = part.length < PART_BYTES;
      if (isLast && !multipart) return void (await putBytes(bucket, key, part));
      const upload = multipart ?? (await r2(() => bucket.createMultipartUpload(key)));
      multipart = upload;
      if (part.length > 0) uploaded.push(await r2(() => upload.uploadPart(uploaded.length + 1, part)));
      if (isLast) await r2(() => upload.complete(uploaded));
    }
  } catch (error) {
    // If this fails too, the bucket's default lifecycle rule drops the parts after seven days.
    await multipart?.abort().catch(() => undefined);
    throw error;
  }
}
