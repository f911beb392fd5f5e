import * as z from 'zod';
import { accountBody, bytes32, bytes64, count, encryptedPath, folderHash } from './fields.ts';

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

const renameEntries = z.array(renameEntry).check(({ value, issues }) => {
  const seen = new Map<string, number>();
  for (const [index, { old_path_hash }] of value.entries()) {
    const first = seen.get(old_path_hash);
    if (first !== undefined) {
      const message = `repeats that of renames[${first}]`;
      issues.push({ code: 'custom', message, input: value, path: [index, 'old_path_hash'] });
      return;
    }
    seen.set(old_path_hash, index);
  }
});

export const renameRequest = accountBody({
  folder_hash: folderHash,
  renames: renameEntries,
  signature: bytes64,
  signing_key: bytes32,
  atomic: z.boolean().nullish().describe('Apply every entry or none. Swaps, cycles and chains then work.'),
});

export const renameFailureReason = z.enum([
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
