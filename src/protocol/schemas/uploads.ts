import * as z from 'zod';
import { LIMITS } from '../limits.ts';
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
const MAX_DECLARED_SIZE = 2 ** 40;
const MAX_REVISION_SEQ = 2 ** 52;

export const manifest = accountBody({
  folder_hash: folderHash,
  // The signed text holds the hash as the client spelled it, so its case is kept.
  ciphertext_hash: z.string().regex(/^[0-9a-fA-F]{64}$/, 'expected 64 hex digits'),
  size_bytes: count.max(MAX_DECLARED_SIZE),
  timestamp: unixSeconds,
  signature: bytes64,
  signing_key: bytes32,
  path_hash: bytes32,
  salted_hash: bytes32,
  revision_seq: z.int().min(1).max(MAX_REVISION_SEQ),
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

export const openSessionRequest = sessionShape.extend({ manifest }).check(
  rule(({ chunk_count, chunk_size, ciphertext_size }) => {
    const needed = Math.ceil(ciphertext_size / chunk_size);
    if (chunk_count === needed) return undefined;
    return `chunk_count is ${chunk_count}, but a ciphertext_size of ${ciphertext_size} takes ${needed} of chunk_size ${chunk_size}`;
  }),
);

export const openSessionResponse = z.object({ session_id: z.string(), expires_at: unixSeconds });

export const sessionParams = z.object({ session_id: z.string() });
export const chunkParams = sessionParams.extend({ index: numberInUrl });
export const chunkResponse = z.object({ chunk_index: count });

export const sessionStatusResponse = z.object({
  session_id: z.string(),
  state: z.enum(['receiving', 'finalized']),
  total_chunks: count,
  chunks_received: z.array(count),
  expires_at: unixSeconds,
  ciphertext_hash: hex64,
});

export const abortSessionResponse = z.object({ deleted: z.literal(true) });

export const canUploadRequest = accountBody({ folder_hash: folderHashOrNone, size_bytes: count });
export const canUploadResponse = z.object({ result: z.boolean(), error: z.string().nullable() });
