import { createView } from '@noble/hashes/utils.js';
import { type ByteReader, byteReader } from '../../../protocol/byte-reader.ts';
import type { ProtocolError } from '../../../protocol/errors.ts';
import { BATCH_LIMITS, LIMITS } from '../../../protocol/limits.ts';
import {
  LENGTH_BYTES,
  type UploadBatchHeader,
  uploadBatchHeader,
} from '../../../protocol/schemas/batches.ts';
import { invalidBody } from '../../invalid.ts';
import type { Pieces } from '../../streams.ts';
import type { Body } from '../route.ts';
import { batchTooLarge, parseBatch } from './json.ts';
import { binary, bodyPieces } from './pieces.ts';

/** A batch whose header has been read, and whose blobs have not been read yet. */
export interface UploadBatch extends UploadBatchHeader {
  blobs: ByteReader;
}

const { entries, bytes: HEADER_BYTES } = BATCH_LIMITS.transfer;

const blobsTooLarge = (): ProtocolError => batchTooLarge('The blobs together', LIMITS.batchedBytes);

async function* headerOf(body: ByteReader): Pieces {
  async function take(length: number): Promise<Uint8Array> {
    const bytes = await body.read(length);
    if (bytes.length < length) throw invalidBody('The body ends within its header.');
    return bytes;
  }
  const length = createView(await take(LENGTH_BYTES)).getUint32(0, true);
  if (length > HEADER_BYTES)
    throw batchTooLarge('The header, whose length the first four bytes give,', HEADER_BYTES);
  yield await take(length);
}

export const uploadBatchBody: Body<UploadBatch> = {
  content: {
    'application/octet-stream': binary.meta({
      description: 'The length of a JSON header as 32 bits, little-endian; the header; and the blobs.',
    }),
  },
  errors: ['invalid_manifest', 'batch_too_large'],
  async read(request) {
    const pieces = bodyPieces(request, LENGTH_BYTES + HEADER_BYTES + LIMITS.batchedBytes, blobsTooLarge, {
      reuseBuffer: true,
    });
    const blobs = byteReader(pieces[Symbol.asyncIterator]());
    const header = await parseBatch(uploadBatchHeader, { name: 'files', entries }, headerOf(blobs));
    if (header.files.reduce((sum, file) => sum + file.ciphertext_size, 0) > LIMITS.batchedBytes)
      throw blobsTooLarge();
    return { ...header, blobs };
  },
};
