import * as z from 'zod';
import { accountBody, count, folderHash, hex64, relativePath } from './fields.ts';

// A bad path fails its own entry and not the request, so the schema takes any string.
export const registerPathsRequest = z.object({
  entries: z.array(z.object({ path_hash: hex64, relative_path: z.string() })),
});

export const registerPathsResponse = z.object({
  updated: count,
  skipped: count,
  errors: z.array(
    z.object({
      path_hash: hex64,
      reason: z.enum(['invalid_path', 'not_found', 'forbidden', 'path_mismatch']),
    }),
  ),
});

export const folderEntriesRequest = accountBody({
  folder_hash: folderHash,
  relative_paths: z.array(relativePath('invalid_path')),
});

export const folderEntriesResponse = z.object({ relative_paths: z.array(z.string()) });
