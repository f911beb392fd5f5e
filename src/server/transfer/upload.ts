import { sourceOf } from '../../protocol/file-types.ts';
import { saltedHasher } from '../../protocol/hashers.ts';
import { pathHash, splitPath } from '../../protocol/paths.ts';
import type { Manifest } from '../../protocol/schemas/uploads.ts';
import type { FolderScope } from '../registry/core/scope.ts';
import type { Receipt, Upload } from '../registry/uploads/upload.ts';
import { type Incoming, observePieces } from '../streams.ts';
import { checkDigest } from './digest.ts';
import { receiveBlob } from './receive-blob.ts';
import type { Stores } from './stores.ts';

type Described = Omit<Manifest, 'ss58_address' | 'folder_hash' | 'timestamp' | 'signature' | 'signing_key'>;

export const uploadOf = (manifest: Described): Upload => ({
  path_hash: manifest.path_hash,
  salted_hash: manifest.salted_hash,
  size_bytes: manifest.size_bytes,
  revision: { base_id: manifest.base_revision_id ?? null, seq: manifest.revision_seq },
  // An empty value keeps the stored one, because the sealed path may be the file's only name.
  encrypted_path: manifest.encrypted_path || null,
  encrypted_attributes: manifest.encrypted_attributes ?? undefined,
  file_name: manifest.file_name ?? null,
  relative_path: manifest.relative_path ?? null,
  source: manifest.source == null ? null : sourceOf(manifest.source),
  is_phi: null,
  is_restricted: null,
});

export const uploadEncrypted = (
  stores: Stores,
  scope: FolderScope,
  manifest: Manifest,
  ciphertext: Incoming,
): Promise<Receipt> =>
  receiveBlob(stores, scope, ciphertext, (digest) => {
    checkDigest(digest, manifest.ciphertext_hash);
    return uploadOf(manifest);
  });

/** Computes the hashes that a client would, so that a plain file lists like any other. */
export function uploadPlain(
  stores: Stores,
  scope: FolderScope,
  path: string,
  labels: { is_phi?: boolean; is_restricted?: boolean },
  content: Incoming,
): Promise<Receipt> {
  const salted = saltedHasher(scope.account);
  const pieces = observePieces(content.pieces, (piece) => salted.update(piece));
  return receiveBlob(stores, scope, { ...content, pieces }, (digest) => ({
    path_hash: pathHash(path),
    salted_hash: salted.hex(),
    size_bytes: digest.bytes,
    revision: null,
    encrypted_path: null,
    file_name: splitPath(path).leaf,
    relative_path: path,
    source: null,
    is_phi: labels.is_phi ?? null,
    is_restricted: labels.is_restricted ?? null,
  }));
}
