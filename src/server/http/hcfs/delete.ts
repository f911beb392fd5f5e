import type * as z from 'zod';
import { BATCH_LIMITS } from '../../../protocol/limits.ts';
import * as schemas from '../../../protocol/schemas/deletes.ts';
import { NO_FOLDER } from '../../../protocol/schemas/fields.ts';
import { deleteFile, deleteFiles } from '../../registry/edits/delete-files.ts';
import { tokenThatMay } from '../auth/guards.ts';
import { jsonBatch } from '../bodies/json.ts';
import { success } from '../replies.ts';
import { type Route, route } from '../route.ts';
import { fileUrls } from './download.ts';

export const deleteRoutes: Route[] = [
  ...fileUrls('delete').map((url) =>
    route({
      ...url,
      method: 'DELETE',
      summary: 'Delete a file',
      guard: tokenThatMay('write'),
      query: schemas.deleteQuery,
      reply: success(schemas.deleteResponse),
      errors: ['not_found', 'conflict'],
      async handle({ caller, params, query, stores }) {
        const target = { folder_hash: NO_FOLDER, ...params };
        const base_revision_id = query.base_revision_id ?? null;
        await deleteFile(caller.folder(target), { path_hash: params.file_id, base_revision_id });
        stores.startCleanup();
        return { status: 'deleted' as const, ...target };
      },
    }),
  ),
  route({
    method: 'POST',
    path: '/delete_files',
    summary: 'Delete a batch of files',
    guard: tokenThatMay('write'),
    body: jsonBatch(schemas.deleteFilesRequest, 'file_ids', BATCH_LIMITS.delete),
    reply: success(schemas.deleteFilesResponse),
    errors: ['invalid_file_id'],
    async handle({ caller, body, stores }) {
      const results = await deleteFiles(
        caller.folder(body),
        body.file_ids.map((path_hash, index) => ({
          path_hash,
          base_revision_id: body.base_revision_ids?.[index] ?? null,
        })),
      );
      const answer: z.input<typeof schemas.deleteFilesResponse> = {
        deleted: [],
        errors: [],
        files_deleted: 0,
      };
      for (const { path_hash: file_id, result } of results) {
        if (result === 'deleted') answer.files_deleted++;
        if (result === 'forbidden' || result === 'revision_mismatch')
          answer.errors.push({ file_id, error: result });
        else if (!body.quiet)
          answer.deleted.push({ file_id, status: result === 'deleted' ? result : 'already_deleted' });
      }
      if (answer.files_deleted > 0) stores.startCleanup();
      return answer;
    },
  }),
];
