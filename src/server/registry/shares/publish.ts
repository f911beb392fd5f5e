import { type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { ProtocolError } from '../../../protocol/errors.ts';
import { LIMITS } from '../../../protocol/limits.ts';
import type { ShareMetadata } from '../../../protocol/schemas/shares.ts';
import { exceedsQuota, liveShares, quotaExceeded } from '../accounts/quota.ts';
import { isReservationLost, reservationLost, settleReservation } from '../core/garbage.ts';
import { type Operation, write } from '../core/operation.ts';
import { accounts, shares } from '../core/schema.ts';
import type { ShareScope } from '../core/scope.ts';
import { addExcluded, firstThatHolds, insertSelect } from '../core/sql.ts';
import { type ShareReceipt, shareExpiry } from './shares.ts';

export interface NewShare {
  token: string;
  /** The actor that began the upload. */
  actor: string;
  token_id: string | null;
  blobKey: string;
  metadata: ShareMetadata & { owner_wrap?: SQL; sealed_source?: SQL };
}

export const SHARE_REFUSALS = {
  too_many: (): ProtocolError =>
    new ProtocolError(
      'too_many_shares',
      `An account may have at most ${LIMITS.liveShares} shares. Revoke one.`,
    ),
  quota: quotaExceeded,
};
export type ShareRefusal = keyof typeof SHARE_REFUSALS;

/** The checks that the account has room for one more share. The share's own session does not count against it. */
export const shareLimitChecks = (
  account: string,
  token: string,
  bytes: number,
  now: number,
): [ShareRefusal, SQL][] => [
  ['too_many', sql`${liveShares(account, now, 'count')} >= ${LIMITS.liveShares}`],
  ['quota', exceedsQuota(account, bytes, now, token)],
];

/** If the operation is accepted, the share's row owns the blob from here on. */
export function insertShare(
  account: string,
  { blobKey, metadata, ...identity }: NewShare,
  { now, accepted }: Operation,
): SQLWrapper[] {
  const { ciphertext_size: bytes, ttl, ...described } = metadata;
  const times = { created_at: now, expires_at: shareExpiry(ttl, now) };
  return [
    insertSelect(
      shares,
      { ...identity, account, blob_key: blobKey, blob_bytes: bytes, ...described, ...times },
      sql`where ${accepted}`,
    ),
    insertSelect(
      accounts,
      { address: account, share_count: 1, shared_bytes: bytes, created_at: now, updated_at: now },
      sql`where ${accepted} on conflict do update set ${addExcluded(accounts.share_count, accounts.shared_bytes)}`,
    ),
  ];
}

const REFUSALS = { ...SHARE_REFUSALS, lost: reservationLost };

/** Creates a share whose blob is one R2 object. The object's key must still be reserved. */
export async function commitShare({ db, account }: ShareScope, share: NewShare): Promise<ShareReceipt> {
  const { token, blobKey, metadata } = share;
  type Outcome = { refusal: keyof typeof REFUSALS | null; expires_at: number | null };
  const { refusal, expires_at } = await write<Outcome>(db, (operation) => [
    operation.decide({
      refusal: firstThatHolds<keyof typeof REFUSALS>(
        ['lost', isReservationLost(blobKey)],
        ...shareLimitChecks(account, token, metadata.ciphertext_size, operation.now),
      ),
      expires_at: shareExpiry(metadata.ttl, operation.now),
    }),
    ...insertShare(account, share, operation),
    ...settleReservation(blobKey, operation),
  ]);
  if (refusal) throw REFUSALS[refusal](metadata.ciphertext_size);
  return { token, expires_at };
}
