import * as z from 'zod';
import { accountBody, bytes32, bytes64, count, distinct, encryptedPath, folderHash } from './fields.ts';

// A bad name fails its own entry and not the request, so the schema takes any string.
const renameEntry = z.object({
  old_path_hash: bytes32,
  new_path_hash: bytes32,
  new_encrypted_path: encryptedPath,
  new_file_name: z.string().nullish(),
  new_relative_path: z.string().nullish(),
  base_revision_id: bytes32,
});
export type RenameEntry = z.output<typeof renameEntry>;

export const renameRequest = accountBody({
  folder_hash: folderHash,
  renames: z.array(renameEntry).check(distinct('renames', 'old_path_hash')),
  signature: bytes64,
  signing_key: bytes32,
  atomic: z.boolean().nullish().describe('Apply every entry or none. Swaps, cycles and chains then work.'),
});

const renameFailureReason = z.enum([
  'invalid_relative_path',
  'not_found',
  'forbidden',
  'target_exists',
  'revision_mismatch',
  'aborted',
  'database_error',
]);
export type RenameFailureReason = z.output<typeof renameFailureReason>;

export const renameResponse = z.object({
  status: z.literal('ok'),
  renamed_count: count,
  successes: z.array(
    z.object({
      old_path_hash: bytes32,
      new_path_hash: bytes32,
      new_revision_id: bytes32,
      new_revision_seq: count,
    }),
  ),
  failures: z.array(z.object({ old_path_hash: bytes32, reason: renameFailureReason })),
});
