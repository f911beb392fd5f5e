import * as z from 'zod';
import { DAY_SECONDS, LIMITS } from '../limits.ts';
import { count, numberInUrl, rule, text } from './fields.ts';
import { idempotencyKey } from './uploads.ts';

// The share routes have their own conventions: flat JSON, times in RFC 3339, and bytes in padded base64.

/** How long a share lives, in seconds. */
export const SHARE_LIFETIMES = {
  '24h': DAY_SECONDS,
  '7d': 7 * DAY_SECONDS,
  '30d': 30 * DAY_SECONDS,
  never: null,
} as const;
export type ShareLifetime = keyof typeof SHARE_LIFETIMES;

const ttl = z.enum(Object.keys(SHARE_LIFETIMES) as [ShareLifetime, ...ShareLifetime[]]);
const time = z.iso.datetime({ offset: true });

function base64(least: number, most: number): z.ZodType<string, string> {
  const problemOf = (value: string): string | undefined => {
    const bytes = Math.floor((value.replace(/=+$/, '').length * 3) / 4);
    if (bytes >= least && bytes <= most) return undefined;
    return `expected ${least === most ? most : `from ${least} to ${most}`} bytes, got ${bytes}`;
  };
  return z.base64('expected padded base64').check(rule(problemOf));
}

const sizeUpTo = (most: number): z.core.CheckFn<number> =>
  rule((bytes) => (bytes > most ? `may be at most ${most} bytes` : undefined), 'payload_too_large');

// The text fields are limited in length because all of an account's shares are listed in one answer.
export const shareMetadata = z.object({
  ciphertext_size: z.int().min(1).check(sizeUpTo(LIMITS.sharedBlobBytes)),
  plaintext_size: count.check(sizeUpTo(LIMITS.sharedFileBytes)),
  filename: text(LIMITS.segmentCharacters).describe("In the clear, for the owner's list."),
  filename_ct: base64(16, 16 + 4 * LIMITS.segmentCharacters),
  filename_nonce: base64(24, 24),
  mime_type: z.string().regex(/^[ -~]{0,255}$/, 'expected at most 255 characters of ASCII'),
  ttl: ttl.nullish().describe('24h unless given.'),
});
export type ShareMetadata = z.output<typeof shareMetadata>;

export const shareChunkCount = (blobBytes: number): number => Math.ceil(blobBytes / LIMITS.shareChunkBytes);

export const openShareRequest = shareMetadata
  .extend({ total_chunks: z.int(), idempotency_key: idempotencyKey })
  .check(
    rule(({ total_chunks, ciphertext_size }) => {
      const needed = shareChunkCount(ciphertext_size);
      if (total_chunks === needed) return undefined;
      return `total_chunks is ${total_chunks}, but a ciphertext_size of ${ciphertext_size} takes ${needed} of 8 MiB`;
    }),
  );

/** Any text, so that a malformed token gets the same 404 as an unknown one. */
export const shareParams = z.object({ token: z.string() });
export const shareChunkParams = shareParams.extend({ index: numberInUrl });

export const shareReceipt = z.object({ share_token: z.string(), expires_at: time.nullable() });

export const shareMeta = z.object({
  ciphertext_size: count,
  plaintext_size: count,
  filename_ct: z.base64(),
  filename_nonce: z.base64(),
  mime_type: z.string(),
  expires_at: time.nullable(),
});
export type ShareMeta = z.output<typeof shareMeta>;

/** We add to HCFS the sealed name, so that the owner can list hidden names, and the fields after `owner_wrap`. */
const listedShare = shareMeta.partial({ filename_ct: true, filename_nonce: true }).extend({
  share_token: z.string(),
  filename: z.string(),
  created_at: time,
  owner_wrap: z.base64().nullish(),
  sealed_source: z.base64().nullish(),
  created_by: z.string().nullish().describe('The actor of the token that made it.'),
  token_id: z.string().nullish().describe('That token, where it was recorded.'),
});
export type ListedShare = z.output<typeof listedShare>;
export const listSharesResponse = z.array(listedShare);

export const extendShareRequest = z.object({ ttl });

export const ownerWrapsRequest = z.object({
  wraps: z
    .array(
      z.object({
        token: z.string(),
        wrap: base64(1, 256),
        sealed_source: base64(1, LIMITS.shareSourceBytes)
          .nullish()
          .describe('Which file it was made from. If left out, it stays as it is.'),
      }),
    )
    .min(1)
    .max(64),
});
export type OwnerWrap = z.output<typeof ownerWrapsRequest>['wraps'][number];
export const ownerWrapsResponse = z.object({ applied: count });

export const shareCapabilities = z.object({ shares: z.boolean(), share_owner_wrap: z.boolean() });
