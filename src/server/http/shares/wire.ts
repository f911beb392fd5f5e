import type * as z from 'zod';
import { flatError } from '../../../protocol/schemas/envelope.ts';
import type { ListedShare, ShareMeta, shareReceipt } from '../../../protocol/schemas/shares.ts';
import type { Share, ShareReceipt } from '../../registry/shares/shares.ts';
import type { Dialect } from '../route.ts';

export const dialect: Dialect = {
  errorSchema: flatError,
  renderError: ({ code, message, status }) => Response.json({ error: code, message }, { status }),
};

const timeOf = (seconds: number): string => new Date(seconds * 1000).toISOString().replace('.000', '');
const expiryOf = ({ expires_at }: ShareReceipt): string | null =>
  expires_at === null ? null : timeOf(expires_at);

export const receiptOf = (share: ShareReceipt): z.input<typeof shareReceipt> => ({
  share_token: share.token,
  expires_at: expiryOf(share),
});

/** The only fields of a share that a recipient may see. */
export const metaOf = (share: Share): ShareMeta => ({
  ciphertext_size: share.blob_bytes,
  plaintext_size: share.plaintext_size,
  filename_ct: share.filename_ct,
  filename_nonce: share.filename_nonce,
  mime_type: share.mime_type,
  expires_at: expiryOf(share),
});

export const listingOf = (share: Share): ListedShare => ({
  share_token: share.token,
  filename: share.filename,
  ...metaOf(share),
  created_at: timeOf(share.created_at),
  owner_wrap: share.owner_wrap ?? undefined,
  sealed_source: share.sealed_source ?? undefined,
  created_by: share.actor,
  token_id: share.token_id ?? undefined,
});
