import * as z from 'zod';
import { toByteArray } from '../../../protocol/bytes.ts';
import type { ErrorCode } from '../../../protocol/errors.ts';
import { pathHash } from '../../../protocol/paths.ts';
import { NO_FOLDER } from '../../../protocol/schemas/fields.ts';
import { type Manifest, plainUploadResponse, uploadResponse } from '../../../protocol/schemas/uploads.ts';
import { uploadText } from '../../../protocol/signed-texts.ts';
import type { Receipt } from '../../registry/uploads/upload.ts';
import { uploadEncrypted, uploadPlain } from '../../transfer/upload.ts';
import { tokenThatMay } from '../auth/guards.ts';
import { checkSignature } from '../auth/signature.ts';
import { uploadForm } from '../bodies/upload-form.ts';
import { success } from '../replies.ts';
import { type Route, route } from '../route.ts';

export const COMMIT_ERRORS: ErrorCode[] = [
  'stale_sequence',
  'quota_exceeded',
  'not_found',
  'conflict',
  'storage_unavailable',
];

export const checkManifestSignature = (manifest: Manifest): Promise<void> =>
  checkSignature(manifest, uploadText(manifest.ciphertext_hash), 'the declaration of this ciphertext_hash');

export const wireReceipt = (receipt: Receipt): z.input<typeof uploadResponse> => ({
  upload_id: receipt.upload_id,
  timestamp: receipt.updated_at,
  revision_id: toByteArray(receipt.revision_id),
  created_at: receipt.created_at,
  updated_at: receipt.updated_at,
  bytes_accepted: receipt.bytes_accepted,
});

export const uploadRoute: Route = route({
  method: 'POST',
  path: '/upload',
  summary: 'Upload an encrypted file with its manifest, or a plain one',
  grows: true,
  guard: tokenThatMay('write'),
  body: uploadForm,
  reply: success(z.union([uploadResponse, plainUploadResponse])),
  errors: COMMIT_ERRORS,
  async handle({ caller, body, stores }) {
    if (body.kind === 'encrypted') {
      const folder = caller.folder(body.manifest);
      await checkManifestSignature(body.manifest);
      return wireReceipt(await uploadEncrypted(stores, folder, body.manifest, body.content));
    }
    const { fields, path, content } = body;
    const folder = caller.folder({
      ss58_address: fields.account_ss58,
      folder_hash: fields.folder_hash ?? NO_FOLDER,
    });
    const { id, upload_id, updated_at } = await uploadPlain(stores, folder, path, fields, content);
    return { file_id: pathHash(path), upload_id, timestamp: updated_at, id };
  },
});
