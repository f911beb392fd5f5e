import * as z from 'zod';
import { accountBody, count, fileId, folderHash, hex64, rule } from './fields.ts';

export const deleteQuery = z.object({
  base_revision_id: hex64.optional().describe('Delete only while this is the current revision.'),
});

export const deleteResponse = z.object({
  status: z.literal('deleted'),
  file_id: hex64,
  ss58_address: z.string(),
  folder_hash: z.string(),
});

export const deleteFilesRequest = accountBody({
  folder_hash: folderHash,
  file_ids: z.array(fileId),
  base_revision_ids: z.array(hex64).nullish().describe('For each id, the revision it must still have.'),
  quiet: z.boolean().nullish(),
}).check(
  rule(({ file_ids, base_revision_ids }) =>
    base_revision_ids && base_revision_ids.length !== file_ids.length
      ? `base_revision_ids has ${base_revision_ids.length} entries, and file_ids has ${file_ids.length}`
      : undefined,
  ),
);

export const deleteFilesResponse = z.object({
  deleted: z.array(z.object({ file_id: hex64, status: z.enum(['deleted', 'already_deleted']) })),
  errors: z.array(z.object({ file_id: hex64, error: z.enum(['revision_mismatch', 'forbidden']) })),
  files_deleted: count,
});
