import * as z from 'zod';
import { accountResponse } from './admin.ts';
import { count, folderHash, hex64, unixSeconds } from './fields.ts';

const openUpload = z.object({
  id: z.string().describe('The id of the session, or the share token of an unfinished share.'),
  folder_hash: folderHash.nullable().describe('Null for a share, as is path_hash.'),
  path_hash: hex64.nullable(),
  actor: z.string(),
  reserved_bytes: count,
  active_at: unixSeconds.describe('When it was opened, or last received a chunk.'),
  expires_at: unixSeconds,
});
export type OpenUpload = z.output<typeof openUpload>;

export const usageResponse = z.object({
  usage: accountResponse.nullable().describe('Null for a token that is limited to one folder.'),
  free_bytes: count.nullable().describe('What is left of the quota. Null where there is none.'),
  uploads: z.array(openUpload),
});
export type Usage = z.output<typeof usageResponse>;
