import * as z from 'zod';
import { LIMITS } from '../limits.ts';
import { statusResponse } from './envelope.ts';
import {
  accountBody,
  addressInUrl,
  count,
  folderHash,
  keptBytes,
  label,
  text,
  unixSeconds,
} from './fields.ts';

export const MIN_ADMIN_TOKEN_LENGTH = 16;

export const ACCESS_LEVELS = ['write', 'own', 'read', 'none'] as const;
export type Access = (typeof ACCESS_LEVELS)[number];

export const createTokenRequest = accountBody({
  actor: text(LIMITS.addressBytes).min(1).nullish(),
  first_name: label.nullish(),
  last_name: label.nullish(),
  access: z.enum(ACCESS_LEVELS).nullish(),
  folder_hash: folderHash.nullish(),
  expires_at: unixSeconds.nonnegative().nullish(),
  recoverable: z.boolean().nullish().describe('The token may neither purge nor unregister.'),
});
export type CreateTokenRequest = z.output<typeof createTokenRequest>;

export const createTokenResponse = z.object({ token: z.string(), token_id: z.string() });

const tokenInfo = z.object({
  token_id: z.string(),
  ss58_address: z.string(),
  actor: z.string(),
  first_name: z.string().nullable(),
  last_name: z.string().nullable(),
  access: z.enum(ACCESS_LEVELS),
  folder_hash: z.string().nullable(),
  recoverable: z.boolean().default(false),
  expires_at: unixSeconds.nullable(),
  created_at: unixSeconds,
});
export type TokenInfo = z.output<typeof tokenInfo>;

const identity = tokenInfo.omit({ token_id: true, expires_at: true, created_at: true });
export type Identity = z.output<typeof identity>;

export const whoamiResponse = identity.extend({
  retention_days: count.describe('How long this server keeps what is deleted or replaced.'),
});
export type Whoami = z.output<typeof whoamiResponse>;

export const listTokensQuery = z.object({ ss58_address: addressInUrl.optional() });
export const listTokensResponse = z.object({ tokens: z.array(tokenInfo) });

const liveLinks = z.object({
  made: count,
  possibly_made: count.describe("Links made by the token's actor that do not record their token."),
});
export type LiveLinks = z.output<typeof liveLinks>;

export const revokeTokenResponse = statusResponse('revoked').extend({
  live_links: liveLinks.optional().describe("Left out if the account's database did not answer."),
});
export type RevokedToken = z.output<typeof revokeTokenResponse>;

export const setQuotaRequest = z.object({ quota_bytes: count.nullable() });

export const accountResponse = z.object({
  ss58_address: z.string(),
  quota_bytes: count.nullable(),
  stored_bytes: count.describe(
    "Size of the files' blobs. The quota counts this, shared_bytes and reserved_bytes.",
  ),
  shared_bytes: count.default(0).describe("Size of the live shares' blobs."),
  reserved_bytes: count.describe('What the open sessions will add.'),
  total_bytes: count.describe('Size of the plaintexts.'),
  file_count: count,
});
export type AccountUsage = z.output<typeof accountResponse>;

const backlog = z.object({
  pending_blob_deletions: count,
  pending_folder_purges: count,
  oldest_pending_at: unixSeconds.nullable(),
  open_sessions: count,
  kept_bytes: keptBytes,
});
export type Backlog = z.output<typeof backlog>;

const databaseStatus = z.object({
  name: z.string().describe("The database's binding."),
  size_bytes: count.nullable(),
  accounts: count,
  error: z
    .string()
    .optional()
    .describe('Why it did not answer. It then has no size, and is left out of the totals.'),
});

// The `database*` fields are optional because a server that does not measure its databases omits them.
export const adminStatusResponse = backlog.extend({
  database_bytes: count.optional().describe('The size of the largest database.'),
  database_limit_bytes: count.optional(),
  database_full_at_bytes: count.optional().describe('The size from which growth is refused.'),
  databases: z.array(databaseStatus).optional(),
});
export type AdminStatus = z.output<typeof adminStatusResponse>;

export const auditQuery = z.object({ cursor: z.string().optional() });

export const auditResponse = z.object({
  missing_blobs: z.array(
    z.object({
      blob_key: z.string(),
      ss58_address: z.string(),
      folder_hash: z.string().describe('Empty for a share, and for a plain file that has no folder.'),
      file_id: z.string().nullable().describe('Null for a chunk of an open session, a version or a share.'),
    }),
  ),
  orphan_blobs: z.array(z.object({ blob_key: z.string(), size: count })),
  wrong_counters: z.array(
    z.object({
      ss58_address: z.string(),
      folder_hash: z.string().nullable().describe("Null for an account's counter."),
      counter: z.string(),
      stored: z.number(),
      actual: z.number(),
    }),
  ),
  next_cursor: z.string().nullable(),
});
export type AuditPage = z.output<typeof auditResponse>;
