import { and, eq, isNotNull, sql } from 'drizzle-orm';
import type { ProtocolError } from '../../../protocol/errors.ts';
import { exceedsQuota, quotaExceeded } from '../accounts/quota.ts';
import { orm } from '../core/database.ts';
import { isReservationLost, reservationLost, settleReservation } from '../core/garbage.ts';
import { write } from '../core/operation.ts';
import { chunks, sessions } from '../core/schema.ts';
import { exists, firstThatHolds, insertSelect } from '../core/sql.ts';
import {
  expiryFrom,
  freeChunks,
  isSessionClosed,
  type ReceivingSession,
  SessionClosed,
  sessionFinalized,
} from './sessions.ts';

export interface Chunk {
  position: number;
  blob_key: string;
  bytes: number;
  hash: string | null;
}

const REFUSALS = {
  finalized: sessionFinalized,
  closed: (): ProtocolError => new SessionClosed(),
  lost: reservationLost,
  quota: quotaExceeded,
};

/** Makes a stored object the session's chunk, and tells whether it replaced an earlier one. */
export async function commitChunk(db: D1Database, session: ReceivingSession, chunk: Chunk): Promise<boolean> {
  const { id } = session;
  const isChunk = and(eq(chunks.session_id, id), eq(chunks.position, chunk.position));
  const isFinalized = exists(sessions, and(eq(sessions.id, id), isNotNull(sessions.receipt)));
  // A stream of unknown length reserves quota chunk by chunk.
  const growth =
    session.ciphertext_size === 0
      ? sql`(${chunk.bytes} - coalesce((select ${chunks.bytes} from ${chunks} where ${isChunk}), 0))`
      : undefined;
  const { refusal, replaced } = await write<{ refusal: keyof typeof REFUSALS | null; replaced: number }>(
    db,
    (operation) => [
      operation.decide({
        refusal: firstThatHolds(
          ['finalized', isFinalized],
          ['closed', isSessionClosed(id, operation.now)],
          ['lost', isReservationLost(chunk.blob_key)],
          ['quota', growth && exceedsQuota(session.account, growth, operation.now)],
        ),
        replaced: exists(chunks, isChunk),
      }),
      orm
        .update(sessions)
        .set({
          expires_at: expiryFrom(operation.now, session.folder_id),
          reserved_bytes: growth && sql`${sessions.reserved_bytes} + ${growth}`,
        })
        .where(and(eq(sessions.id, id), operation.accepted)),
      ...freeChunks(and(isChunk, operation.accepted), operation.now),
      insertSelect(chunks, { session_id: id, ...chunk }, sql`where ${operation.accepted}`),
      ...settleReservation(chunk.blob_key, operation),
    ],
  );
  if (refusal) throw REFUSALS[refusal](chunk.bytes);
  return replaced === 1;
}
