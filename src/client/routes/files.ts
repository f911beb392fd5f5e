import { toByteArray } from '../../protocol/bytes.ts';
import { type AttributesEntry, setAttributesResponse } from '../../protocol/schemas/attributes.ts';
import { deleteFilesResponse, deleteResponse } from '../../protocol/schemas/deletes.ts';
import { NO_FOLDER } from '../../protocol/schemas/fields.ts';
import { renameResponse } from '../../protocol/schemas/rename.ts';
import { canUploadResponse, plainUploadResponse, uploadResponse } from '../../protocol/schemas/uploads.ts';
import type { Connection } from '../http/connection.ts';
import { request, send, withRetries } from '../http/request.ts';
import {
  type PlainUpload,
  plainUploadForm,
  type RenameBatch,
  type UploadManifest,
  uploadForm,
  wireRenameBatch,
} from '../http/wire.ts';

// A write that names the revision it replaces can apply only once, so it is safe to repeat.
export function fileRoutes(connection: Connection, account: string) {
  const file = (folder: string, fileId: string): string[] =>
    folder === NO_FOLDER ? [account, fileId] : [account, folder, fileId];
  return {
    upload: (manifest: UploadManifest, ciphertext: Blob) =>
      request(connection, uploadResponse, {
        method: 'POST',
        path: ['upload'],
        body: uploadForm(account, manifest, ciphertext),
      }),
    uploadPlain: (upload: PlainUpload) =>
      request(connection, plainUploadResponse, {
        method: 'POST',
        path: ['upload'],
        body: plainUploadForm(account, upload),
        repeatable: false,
      }),
    canUpload: (folder: string, sizeBytes: number) =>
      request(connection, canUploadResponse, {
        method: 'POST',
        path: ['can_upload'],
        json: { ss58_address: account, folder_hash: folder, size_bytes: sizeBytes },
        flat: true,
      }),
    /** The stored bytes as they are, unchecked. `range` is the value of a Range header. */
    download: (folder: string, fileId: string, range?: string): Promise<Response> =>
      withRetries(connection, true, () =>
        send(connection, {
          path: ['download', ...file(folder, fileId)],
          headers: range ? { Range: range } : {},
        }),
      ),
    renameFiles: (batch: RenameBatch) =>
      request(connection, renameResponse, {
        method: 'POST',
        path: ['rename_files'],
        json: wireRenameBatch(account, batch),
      }),
    setAttributes: (folder: string, entries: AttributesEntry[]) =>
      request(connection, setAttributesResponse, {
        method: 'POST',
        path: ['set_attributes'],
        json: {
          ss58_address: account,
          folder_hash: folder,
          entries: entries.map((entry) => ({
            ...entry,
            encrypted_attributes: toByteArray(entry.encrypted_attributes),
          })),
        },
      }),
    deleteFile: (folder: string, fileId: string, baseRevisionId?: string) =>
      request(connection, deleteResponse, {
        method: 'DELETE',
        path: ['delete', ...file(folder, fileId)],
        query: { base_revision_id: baseRevisionId },
        repeatable: baseRevisionId !== undefined,
      }),
    deleteFiles: (
      folder: string,
      files: { file_ids: string[]; base_revision_ids?: string[]; quiet?: boolean },
    ) =>
      request(connection, deleteFilesResponse, {
        method: 'POST',
        path: ['delete_files'],
        json: { ...files, ss58_address: account, folder_hash: folder },
        repeatable: files.base_revision_ids !== undefined,
      }),
  };
}
