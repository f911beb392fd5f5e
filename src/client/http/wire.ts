import type * as z from 'zod';
import { toByteArray } from '../../protocol/bytes.ts';
import type { renameRequest } from '../../protocol/schemas/rename.ts';
import type { Manifest, PlainUploadFields } from '../../protocol/schemas/uploads.ts';
import type { Signed } from '../crypto/keys.ts';

// Callers give bytes as hex, as they get them. These turn a request into the form that is sent.

export type UploadManifest = Omit<Manifest, 'ss58_address'>;
export type RenameBatch = Omit<z.output<typeof renameRequest>, 'ss58_address'>;
export type PlainUpload = Omit<PlainUploadFields, 'account_ss58'> & { file: Blob; file_name: string };

/** The fields by which a request's body names its folder. */
export const inFolder = (account: string, folder: string) => ({ ss58_address: account, folder_hash: folder });

export const wireSignature = ({ signature, signing_key }: Signed) => ({
  signature: toByteArray(signature),
  signing_key: toByteArray(signing_key),
});

export function wireManifest(account: string, manifest: UploadManifest): object {
  return {
    ...manifest,
    ss58_address: account,
    ...wireSignature(manifest),
    path_hash: toByteArray(manifest.path_hash),
    salted_hash: toByteArray(manifest.salted_hash),
    base_revision_id: manifest.base_revision_id ? toByteArray(manifest.base_revision_id) : null,
    encrypted_path: toByteArray(manifest.encrypted_path ?? ''),
    encrypted_attributes: manifest.encrypted_attributes
      ? toByteArray(manifest.encrypted_attributes)
      : undefined,
  };
}

export function wireRenameBatch(account: string, batch: RenameBatch): object {
  const renames = batch.renames.map((entry) => ({
    old_path_hash: toByteArray(entry.old_path_hash),
    new_path_hash: toByteArray(entry.new_path_hash),
    new_encrypted_path: toByteArray(entry.new_encrypted_path),
    new_file_name: entry.new_file_name ?? null,
    new_relative_path: entry.new_relative_path ?? null,
    base_revision_id: toByteArray(entry.base_revision_id),
  }));
  return { ...batch, ss58_address: account, renames, ...wireSignature(batch) };
}

export function uploadForm(account: string, manifest: UploadManifest, ciphertext: Blob): FormData {
  const form = new FormData();
  form.set('manifest', JSON.stringify(wireManifest(account, manifest)));
  form.set('ciphertext', ciphertext, 'ciphertext');
  return form;
}

export function plainUploadForm(account: string, { file, file_name, ...fields }: PlainUpload): FormData {
  const form = new FormData();
  form.set('account_ss58', account);
  for (const [name, value] of Object.entries(fields)) {
    if (value !== undefined) form.set(name, String(value));
  }
  form.set('file', file, file_name);
  return form;
}
