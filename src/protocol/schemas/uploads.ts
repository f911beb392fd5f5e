import * as z from 'zod';
import { KiB, LIMITS } from '../limits.ts';
import {
  accountBody,
  address,
  bytes32,
  bytes64,
  count,
  encryptedAttributes,
  encryptedPath,
  fileName,
  folderHash,
  folderHashOrNone,
  hex64,
  numberInUrl,
  relativePath,
  rule,
  unixSeconds,
} from './fields.ts';

// Far above any real value, and low enough that sums and increments stay exact in a double.
export const declaredSize = count.max(2 ** 40);
export const revisionSeq = z
  .int()
  .min(1)
  .max(2 ** 52);

export const manifest = accountBody({
  folder_hash: folderHash,
  // The signed text holds the hash as the client spelled it, so its case is kept.
  ciphertext_hash: z.string().regex(/^[0-9a-fA-F]{64}$/, 'expected 64 hex digits'),
  size_bytes: declaredSize,
  timestamp: unixSeconds,
  signature: bytes64,
  signing_key: bytes32,
  path_hash: bytes32,
  salted_hash: bytes32,
  revision_seq: revisionSeq,
  base_revision_id: bytes32.nullish(),
  encrypted_path: encryptedPath.nullish(),
  encrypted_attributes: encryptedAttributes.nullish(),
  file_name: fileName.nullish(),
  relative_path: relativePath().nullish(),
  source: z.string().nullish(),
});
export type Manifest = z.output<typeof manifest>;

export const uploadResponse = z.object({
  upload_id: z.string(),
  timestamp: unixSeconds,
  revision_id: bytes32,
  created_at: unixSeconds,
  updated_at: unixSeconds,
  bytes_accepted: count,
});

export const plainUploadFields = z.object({
  account_ss58: address,
  folder_hash: folderHash.optional(),
  relative_path: relativePath().optional(),
  is_phi: z.stringbool().optional(),
  is_restricted: z.stringbool().optional(),
});
export type PlainUploadFields = z.output<typeof plainUploadFields>;

export const plainUploadResponse = z.object({
  file_id: hex64,
  upload_id: z.string(),
  timestamp: unixSeconds,
  id: z.string(),
});

const sessionShape = z.object({
  chunk_count: z.int().min(1).max(LIMITS.sessionChunks),
  chunk_size: z.int().min(1).max(LIMITS.chunkBytes),
  ciphertext_size: z.int().min(1).max(LIMITS.sessionBytes),
});
export type SessionShape = z.output<typeof sessionShape>;

export const idempotencyKey = z
  .string()
  .regex(/^[0-9a-f]{32}$/, 'expected 32 hex digits in lower case')
  .nullish()
  .describe('16 random bytes. The same request with the same key opens nothing new, and gets the same id.');

export const openSessionRequest = sessionShape.extend({ manifest, idempotency_key: idempotencyKey }).check(
  rule(({ chunk_count, chunk_size, ciphertext_size }) => {
    const needed = Math.ceil(ciphertext_size / chunk_size);
    if (chunk_count === needed) return undefined;
    return `chunk_count is ${chunk_count}, but a ciphertext_size of ${ciphertext_size} takes ${needed} of chunk_size ${chunk_size}`;
  }),
);

/** BLAKE3 can hash chunks of such a size separately, and then combine the results into the hash of the whole. */
export const isStreamChunkSize = (bytes: number): boolean =>
  bytes >= KiB && bytes <= LIMITS.chunkBytes && Number.isInteger(Math.log2(bytes));

export const openStreamRequest = accountBody({
  folder_hash: folderHash,
  path_hash: hex64,
  base_revision_id: hex64.nullish().describe('The revision to be replaced, whose size counts as free quota.'),
  chunk_size: z
    .int()
    .check(
      rule((bytes) =>
        isStreamChunkSize(bytes) ? undefined : 'must be a power of two, from 1 KiB to 16 MiB',
      ),
    ),
  ciphertext_size: z.int().nullish().describe('Left out where the length is not known yet.'),
  idempotency_key: idempotencyKey,
}).check(
  rule(({ chunk_size, ciphertext_size: size }) =>
    size == null || (size > chunk_size && size <= chunk_size * LIMITS.streamChunks)
      ? undefined
      : `ciphertext_size must take from 2 to ${LIMITS.streamChunks} chunks of chunk_size`,
  ),
);
export type OpenStream = Omit<z.output<typeof openStreamRequest>, 'ss58_address'>;

/** The request headers that each chunk of a stream upload must have. */
export const chunkHeaders = z.object({
  'X-Chunk-Hash': hex64.describe("BLAKE3's chaining value of the chunk, at its place in the blob."),
  'X-Chunk-Bytes': numberInUrl,
});

export const finalizeStreamRequest = z.object({ manifest });

export const openSessionResponse = z.object({ session_id: z.string(), expires_at: unixSeconds });

export const sessionParams = z.object({ session_id: z.string() });
export const chunkParams = sessionParams.extend({ index: numberInUrl });
export const chunkResponse = z.object({ chunk_index: count });

export const sessionStatusResponse = z.object({
  session_id: z.string(),
  state: z.enum(['receiving', 'finalized']),
  total_chunks: count.describe('0 while the length of a stream is not known.'),
  chunks_received: z.array(count),
  expires_at: unixSeconds,
  ciphertext_hash: hex64.describe('Zeros for a stream, whose hash comes at its end.'),
});

export const abortSessionResponse = z.object({ deleted: z.literal(true) });

export const canUploadRequest = accountBody({ folder_hash: folderHashOrNone, size_bytes: count });
export const canUploadResponse = z.object({ result: z.boolean(), error: z.string().nullable() });
