import * as z from 'zod';
import { LIMITS } from '../limits.ts';
import { accountBody, count, folderHash, hex64, hex128, hexBytes } from './fields.ts';
import { declaredSize, revisionSeq } from './uploads.ts';

// Batches carry many small files in one request. Each length is 32-bit little-endian, as it is inside a blob.

export const LENGTH_BYTES = 4;

// A bad path fails its own entry and not the request, so the schema takes any string.
const batchEntry = z.object({
  path_hash: hex64,
  base_revision_id: hex64.nullish(),
  revision_seq: revisionSeq,
  ciphertext_hash: hex64,
  ciphertext_size: count.max(LIMITS.batchedBlobBytes),
  size_bytes: declaredSize,
  salted_hash: hex64,
  encrypted_path: hexBytes(LIMITS.encryptedPathBytes).nullish(),
  encrypted_attributes: hexBytes(LIMITS.encryptedAttributesBytes).nullish(),
  file_name: z.string().nullish(),
  relative_path: z.string().nullish(),
  source: z.string().nullish(),
});
export type BatchEntry = z.output<typeof batchEntry>;

/** The body is the length of this header, the header as JSON, and then the blobs in order, with no separators. */
export const uploadBatchHeader = accountBody({
  folder_hash: folderHash,
  signature: hex128,
  signing_key: hex64,
  files: z.array(batchEntry),
});
export type UploadBatchHeader = z.output<typeof uploadBatchHeader>;

export const uploadBatchResponse = z.object({
  results: z
    .array(
      z.union([
        z.object({ id: z.string(), revision_id: hex64 }),
        z.object({ error: z.string(), status: z.int(), message: z.string() }),
      ]),
    )
    .describe('For each entry, what /upload would have answered.'),
});

export const downloadBatchRequest = accountBody({
  folder_hash: folderHash,
  files: z.array(z.object({ path_hash: hex64, revision_id: hex64 })),
});
export type WantedRevision = z.output<typeof downloadBatchRequest>['files'][number];

/** For each file in order, the answer has one byte (an index into this list), a length, and that many bytes. */
export const DOWNLOAD_RESULTS = ['ok', 'not_found', 'revision_mismatch', 'too_large', 'unavailable'] as const;
export type DownloadResult = (typeof DOWNLOAD_RESULTS)[number];
