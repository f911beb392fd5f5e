import { and, eq, isNull, or, type SQL, sql } from 'drizzle-orm';
import { randomHex } from '../../../protocol/bytes.ts';
import { LIMITS } from '../../../protocol/limits.ts';
import { type ShareMetadata, shareChunkCount } from '../../../protocol/schemas/shares.ts';
import { nowSeconds } from '../../clock.ts';
import { invalidBody } from '../../invalid.ts';
import { isOpenSession } from '../accounts/quota.ts';
import { orm, query } from '../core/database.ts';
import { write } from '../core/operation.ts';
import { PIECED_PREFIX } from '../core/pieces.ts';
import { chunks, SHARE_SESSION, sessions, shares } from '../core/schema.ts';
import type { ShareScope } from '../core/scope.ts';
import { firstThatHolds, insertSelect } from '../core/sql.ts';
import { keepChunks } from '../uploads/finish-session.ts';
import {
  expiryFrom,
  isAtSessionLimit,
  isSessionClosed,
  NO_HASH,
  type SessionRow,
  tooManySessions,
} from '../uploads/sessions.ts';
import { isLimitedToken } from './makers.ts';
import { insertShare, SHARE_REFUSALS, type ShareRefusal, shareLimitChecks } from './publish.ts';
import { isOwnShare, noSuchShare, type ShareReceipt, shareExpiry } from './shares.ts';

// A share that is uploaded in chunks is an upload session until it is complete. The session has no folder, its id is
// the share token, and its `upload` is the metadata. On completion its chunks become the blob's pieces.

const OPENING_REFUSALS = { ...SHARE_REFUSALS, full: tooManySessions };

/** The expiry in the receipt is provisional: the lifetime counts from completion. A repeated call opens nothing. */
export async function openShareSession(
  { db, account, actor, token: maker }: ShareScope,
  token: string,
  metadata: ShareMetadata,
): Promise<ShareReceipt> {
  const { ciphertext_size } = metadata;
  type Refusal = keyof typeof OPENING_REFUSALS | 'repeated';
  const isRepeated = sql`exists (select 1 from ${sessions} where ${eq(sessions.id, token)})
    or exists (select 1 from ${shares} where ${eq(shares.token, token)})`;
  const { refusal } = await write<{ refusal: Refusal | null }>(db, ({ decide, accepted, now }) => [
    decide({
      refusal: firstThatHolds<Refusal>(
        ['repeated', isRepeated],
        ['full', isAtSessionLimit(account, now)],
        ...shareLimitChecks(account, token, ciphertext_size, now),
      ),
    }),
    insertSelect(
      sessions,
      {
        id: token,
        account,
        folder_id: SHARE_SESSION,
        actor,
        token_id: maker?.token_id ?? null,
        upload: JSON.stringify(metadata),
        ciphertext_hash: NO_HASH,
        ciphertext_size,
        reserved_bytes: ciphertext_size,
        chunk_size: LIMITS.shareChunkBytes,
        chunk_count: shareChunkCount(ciphertext_size),
        expires_at: expiryFrom(now, SHARE_SESSION),
      },
      sql`where ${accepted}`,
    ),
  ]);
  if (refusal && refusal !== 'repeated') throw OPENING_REFUSALS[refusal](ciphertext_size);
  return { token, expires_at: shareExpiry(metadata.ttl, nowSeconds()) };
}

/** A session that is older than the column `token_id` is matched by its actor, so that it can still be finished. */
export function isOwnShareSession({ account, actor, token }: ShareScope, now: number): SQL {
  const isOfActor = and(isNull(sessions.token_id), eq(sessions.actor, actor));
  const isReached = isLimitedToken(token) ? or(eq(sessions.token_id, token.token_id), isOfActor) : undefined;
  return sql`${and(eq(sessions.folder_id, SHARE_SESSION), isOpenSession(account, now), isReached)}`;
}

export async function findShareSession(scope: ShareScope, token: string): Promise<SessionRow | undefined> {
  const isWanted = and(eq(sessions.id, token), isOwnShareSession(scope, nowSeconds()));
  return (await query(scope.db, orm.select().from(sessions).where(isWanted)))[0];
}

/** A chunk is accepted only at its exact length, so a blob with no missing chunk has its declared size. */
const firstMissingChunk = ({ id, chunk_count }: SessionRow): SQL => sql`(
  select min(wanted) from (select 0 as wanted union all select ${chunks.position} + 1 from ${chunks} where ${eq(chunks.session_id, id)})
  where wanted < ${chunk_count}
    and not exists (select 1 from ${chunks} where ${eq(chunks.session_id, id)} and ${chunks.position} = wanted))`;

type Completion = ShareRefusal | 'closed' | 'missing';

/** Turns the session into a live share. Gives undefined if the session has ended meanwhile. */
async function publish(
  { db, account, token: caller }: ShareScope,
  session: SessionRow,
): Promise<ShareReceipt | undefined> {
  const { id: token, actor, ciphertext_size } = session;
  const token_id = session.token_id ?? caller?.token_id ?? null;
  // Read inside the batch, because `setOwnerWraps` may change these fields until the batch runs.
  const latest = (field: string): SQL =>
    sql`(select ${sessions.upload} ->> ${field} from ${sessions} where ${eq(sessions.id, token)})`;
  const described: ShareMetadata = JSON.parse(session.upload);
  const metadata = { ...described, owner_wrap: latest('owner_wrap'), sealed_source: latest('sealed_source') };
  // This key names no R2 object, so it needs no reservation.
  const blobKey = PIECED_PREFIX + randomHex(16);
  type Outcome = { refusal: Completion | null; missing: number | null; expires_at: number | null };
  const { refusal, missing, expires_at } = await write<Outcome>(db, (operation) => [
    operation.decide({
      refusal: firstThatHolds<Completion>(
        ['closed', isSessionClosed(token, operation.now)],
        ['missing', sql`${firstMissingChunk(session)} is not null`],
        ...shareLimitChecks(account, token, ciphertext_size, operation.now),
      ),
      missing: firstMissingChunk(session),
      expires_at: shareExpiry(metadata.ttl, operation.now),
    }),
    ...insertShare(account, { token, actor, token_id, blobKey, metadata }, operation),
    ...keepChunks(token, blobKey, session.chunk_size, operation),
    orm.delete(sessions).where(and(eq(sessions.id, token), operation.accepted)),
  ]);
  if (refusal === 'closed') return undefined;
  if (refusal === 'missing') throw invalidBody(`chunk ${missing} is missing. Send it, then complete again.`);
  if (refusal) throw SHARE_REFUSALS[refusal](ciphertext_size);
  return { token, expires_at };
}

/** Repeating it gives the same answer, for as long as the share lives. */
export async function completeShare(scope: ShareScope, token: string): Promise<ShareReceipt> {
  const session = await findShareSession(scope, token);
  const published = session && (await publish(scope, session));
  if (published) return published;
  const isIt = isOwnShare(scope, token, nowSeconds());
  const [share] = await query(scope.db, orm.select().from(shares).where(isIt));
  if (!share) throw noSuchShare();
  return share;
}
