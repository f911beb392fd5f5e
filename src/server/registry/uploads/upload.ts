import type { Source } from '../../../protocol/file-types.ts';

/** A new revision of a file. On a replacement, whatever is null keeps its stored value. */
export interface Upload {
  path_hash: string;
  salted_hash: string;
  size_bytes: number;
  /** Null for a plain upload, which replaces whatever plain revision is there. */
  revision: { base_id: string | null; seq: number } | null;
  encrypted_path: string | null;
  /** Never inherited from the replaced revision. Absent if a server without `attributes` opened the session. */
  encrypted_attributes?: string;
  file_name: string | null;
  relative_path: string | null;
  source: Source | null;
  is_phi: boolean | null;
  is_restricted: boolean | null;
}

/** An object in R2, under a key that is still reserved. */
export interface StoredBlob {
  key: string;
  hash: string;
  bytes: number;
}

export interface StoredUpload {
  upload: Upload;
  blob: StoredBlob;
}

export interface Receipt {
  id: string;
  upload_id: string;
  revision_id: string;
  created_at: number;
  updated_at: number;
  bytes_accepted: number;
  replaced: boolean;
}
