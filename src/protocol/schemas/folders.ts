import * as z from 'zod';
import {
  accountBody,
  count,
  folderHash,
  folderHashOrNone,
  keptBytes,
  label,
  NO_FOLDER,
  rule,
  unixSeconds,
} from './fields.ts';

export const registerFolderRequest = accountBody({
  folder_hash: folderHash,
  label,
  device_name: label.nullish(),
});

const folderInfo = z.object({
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

/** A folder that has been written to but is not registered, so the server has no label for it. */
const unregisteredFolder = folderInfo
  .omit({ label: true, device_name: true })
  .extend({ folder_hash: folderHashOrNone });
export type UnregisteredFolder = z.output<typeof unregisteredFolder>;

export const listFoldersQuery = z.object({ include_unregistered: z.stringbool().default(false) });

export const listFoldersResponse = z.object({
  base_address: z.string(),
  folders: z.array(folderInfo),
  unregistered: z.array(unregisteredFolder).optional().describe('Only with include_unregistered.'),
});

export const unregisterFolderRequest = accountBody({
  folder_hash: folderHashOrNone,
  include_unregistered: z.boolean().nullish().describe('Also removes a folder that is not registered.'),
}).check(
  rule(({ folder_hash, include_unregistered }) =>
    folder_hash === NO_FOLDER && !include_unregistered
      ? 'folder_hash: expected 16 hex digits, or "" with include_unregistered'
      : undefined,
  ),
);
export const unregisterFolderResponse = z.object({ status: z.literal('unregistered'), files_deleted: count });
