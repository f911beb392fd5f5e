import { toByteArray } from '../../protocol/bytes.ts';
import { type AttributesEntry, setAttributesResponse } from '../../protocol/schemas/attributes.ts';
import { deleteFilesResponse, deleteResponse } from '../../protocol/schemas/deletes.ts';
import { NO_FOLDER } from '../../protocol/schemas/fields.ts';
import { renameResponse } from '../../protocol/schemas/rename.ts';
import { canUploadResponse, plainUploadResponse, uploadResponse } from '../../protocol/schemas/uploads.ts';
import type { Connection } from '../http/connection.ts';
import { callsOn } from '../http/request.ts';
import {
  inFolder,
  type PlainUpload,
  plainUploadForm,
  type RenameBatch,
  type UploadManifest,
  uploadForm,
  wireRenameBatch,
} from '../http/wire.ts';

type FilesToDelete = { file_ids: string[]; base_revision_ids?: string[]; quiet?: boolean };

// A write that names the revision it replaces can apply only once, so it is safe to repeat.
export function fileRoutes(connection: Connection, account: string) {
  const { post, remove, open } = callsOn(connection);
  const file = (folder: string, fileId: string): string[] =>
    folder === NO_FOLDER ? [account, fileId] : [account, folder, fileId];
  return {
    /** Stores an encrypted file. Throws `conflict` if its base revision is out of date, or `quota_exceeded`. */
    upload: (manifest: UploadManifest, ciphertext: Blob) =>
      post(uploadResponse, ['upload'], undefined, { body: uploadForm(account, manifest, ciphertext) }),
    /** Stores a file without encryption. It is not sent again after a lost answer. */
    uploadPlain: (upload: PlainUpload) =>
      post(plainUploadResponse, ['upload'], undefined, {
        body: plainUploadForm(account, upload),
        repeatable: false,
      }),
    /** Asks whether a file of this size would be accepted. It reserves nothing. */
    canUpload(folder: string, sizeBytes: number) {
      const json = { ...inFolder(account, folder), size_bytes: sizeBytes };
      return post(canUploadResponse, ['can_upload'], json, { flat: true });
    },
    /** Gives a file's blob, unchecked. `range` is the value of a Range header. Throws `not_found`. */
    download: (folder: string, fileId: string, range?: string) =>
      open({ path: ['download', ...file(folder, fileId)] }, range),
    /** Applies a signed batch of renames. The answer lists the entries that were refused. */
    renameFiles: (batch: RenameBatch) =>
      post(renameResponse, ['rename_files'], wireRenameBatch(account, batch)),
    /** Replaces the encrypted attributes of files. The answer lists the entries that were refused. */
    setAttributes: (folder: string, entries: AttributesEntry[]) =>
      post(setAttributesResponse, ['set_attributes'], {
        ...inFolder(account, folder),
        entries: entries.map((entry) => ({
          ...entry,
          encrypted_attributes: toByteArray(entry.encrypted_attributes),
        })),
      }),
    /** Deletes a file. Throws `not_found`, or `conflict` if `baseRevisionId` is out of date. */
    deleteFile: (folder: string, fileId: string, baseRevisionId?: string) =>
      remove(deleteResponse, ['delete', ...file(folder, fileId)], undefined, {
        query: { base_revision_id: baseRevisionId },
        repeatable: baseRevisionId !== undefined,
      }),
    /** Deletes many files. The answer lists those that were refused. */
    deleteFiles(folder: string, files: FilesToDelete) {
      const json = { ...files, ...inFolder(account, folder) };
      const repeatable = files.base_revision_ids !== undefined;
      return post(deleteFilesResponse, ['delete_files'], json, { repeatable });
    },
  };
}
