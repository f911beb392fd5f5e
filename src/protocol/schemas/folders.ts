import * as z from 'zod';
import { accountBody, count, folderHash, keptBytes, label, unixSeconds } from './fields.ts';

export const registerFolderRequest = accountBody({
  folder_hash: folderHash,
  label,
  device_name: label.nullish(),
});

export const folderInfo = z.object({
  label: z.string(),
  folder_hash: folderHash,
  file_count: count,
  total_bytes: count,
  kept_bytes: keptBytes,
  created_at: unixSeconds,
  updated_at: unixSeconds,
  device_name: z.string(),
});
export type FolderInfo = z.output<typeof folderInfo>;

export const listFoldersResponse = z.object({ base_address: z.string(), folders: z.array(folderInfo) });

export const unregisterFolderRequest = accountBody({ folder_hash: folderHash });
export const unregisterFolderResponse = z.object({ status: z.literal('unregistered'), files_deleted: count });
