import { and, eq, gt, inArray, isNotNull, isNull, lte, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { ProtocolError } from '../../../protocol/errors.ts';
import { LIMITS } from '../../../protocol/limits.ts';
import type { SessionShape } from '../../../protocol/schemas/uploads.ts';
import { nowSeconds } from '../../clock.ts';
import { exceedsQuota, isOpenSession, quotaExceeded } from '../accounts/quota.ts';
import { batch, orm, query } from '../core/database.ts';
import { inFolder } from '../core/file-rows.ts';
import { discardBlobs } from '../core/garbage.ts';
import { write } from '../core/operation.ts';
import { chunks, files, folders, SHARE_SESSION, sessions } from '../core/schema.ts';
import { ensureFolder, type FolderScope, folderId } from '../core/scope.ts';
import { firstThatHolds, insertSelect } from '../core/sql.ts';
import type { Receipt, Upload } from './upload.ts';

export type SessionRow = typeof sessions.$inferSelect;

/** The fields needed to receive a chunk, in the session of a file or of a share. */
export type ReceivingSession = Omit<SessionRow, 'upload' | 'receipt'> & { receipt: unknown };

export type Session = Omit<SessionRow, 'upload' | 'receipt'> & {
  folder_hash: string;
  /** For a stream, this holds only the fields of `Target`. */
  upload: Upload;
  receipt: Receipt | null;
};

export class SessionClosed extends ProtocolError {
  constructor() {
    super(
      'not_found',
      'No such upload session is open. It may have expired, been aborted, or lost its folder.',
    );
  }
}

export const sessionFinalized = (): ProtocolError =>
  new ProtocolError('conflict', 'This upload session is finalized, and takes no more chunks.');

export const expiryFrom = (now: number, folder?: number): number =>
  now + (folder === SHARE_SESSION ? LIMITS.shareIdleSeconds : LIMITS.sessionIdleSeconds);

export const isAtSessionLimit = (account: string, now: number): SQL =>
  sql`(select count(*) from ${sessions} where ${isOpenSession(account, now)}) >= ${LIMITS.openSessions}`;

export const tooManySessions = (): ProtocolError =>
  new ProtocolError(
    'too_many_sessions',
    `An account may have at most ${LIMITS.openSessions} open upload sessions. Finalize or abort one.`,
  );

/** The fields of its upload that a stream declares when it is opened. */
type Target = Pick<Upload, 'path_hash' | 'revision'>;

type Opening =
  | { upload: Upload; ciphertextHash: string; isStream?: false }
  | { upload: Target; ciphertextHash?: undefined; isStream: true };

export const NO_HASH = '0'.repeat(64);

/**
 * The quota that a new session must reserve: its size, minus the size of the revision that it replaces, so that a
 * full account can still edit a large file. Only one open session gets that credit, as the space is freed only once.
 */
function bytesToReserve(scope: FolderScope, upload: Target, size: number, now: number): SQL {
  const base = upload.revision?.base_id ?? null;
  const isCredited = sql`exists (select 1 from ${sessions}
    where ${isOpenSession(scope.account, now)} and ${sessions.upload} ->> '$.revision.base_id' = ${base})`;
  const freed = sql`(select ${files.blob_bytes} from ${files} where ${inFolder(scope)}
    and ${eq(files.path_hash, upload.path_hash)} and ${files.revision_id} = ${base} and not ${isCredited})`;
  return sql`max(0, ${size} - coalesce(${freed}, 0))`;
}

/** If a session has this id, the request is a repeat: it changes nothing, and gets the same answer. */
export async function openSession(
  scope: FolderScope,
  id: string,
  { upload, ciphertextHash = NO_HASH, isStream = false }: Opening,
  { chunk_count, chunk_size, ciphertext_size }: SessionShape,
): Promise<{ session_id: string; expires_at: number }> {
  const earlierExpiry = sql`(select ${sessions.expires_at} from ${sessions} where ${eq(sessions.id, id)})`;
  type Outcome = { refusal: 'repeated' | 'full' | 'quota' | null; expires_at: number };
  const { refusal, expires_at } = await write<Outcome>(scope.db, (operation) => {
    const reserved_bytes = bytesToReserve(scope, upload, ciphertext_size, operation.now);
    return [
      operation.decide({
        refusal: firstThatHolds(
          ['repeated', sql`${earlierExpiry} is not null`],
          ['full', isAtSessionLimit(scope.account, operation.now)],
          ['quota', exceedsQuota(scope.account, reserved_bytes, operation.now)],
        ),
        expires_at: sql`coalesce(${earlierExpiry}, ${expiryFrom(operation.now)})`,
      }),
      ensureFolder(scope, operation),
      insertSelect(
        sessions,
        {
          id,
          account: scope.account,
          folder_id: folderId(scope),
          actor: scope.actor,
          upload: JSON.stringify(upload),
          ciphertext_hash: ciphertextHash,
          ciphertext_size,
          reserved_bytes,
          chunk_size,
          chunk_count,
          is_stream: Number(isStream),
          expires_at: expiryFrom(operation.now),
        },
        sql`where ${operation.accepted}`,
      ),
    ];
  });
  if (refusal === 'quota') throw quotaExceeded(ciphertext_size);
  if (refusal === 'full') throw tooManySessions();
  return { session_id: id, expires_at };
}

type RowWithFolder = SessionRow & { folder_hash: string };

/** Not bound to an account, because the protocol answers differently for another account's session and for none. */
const selectSession = (id: string): SQL<RowWithFolder[]> => sql`
  select ${sessions}.*, ${folders.hash} as folder_hash
  from ${sessions} join ${folders} on ${eq(folders.id, sessions.folder_id)}
  where ${and(eq(sessions.id, id), gt(sessions.expires_at, nowSeconds()), isNotNull(folders.hash))}`;

function toSession([row]: RowWithFolder[]): Session {
  if (!row) throw new SessionClosed();
  return {
    ...row,
    upload: JSON.parse(row.upload),
    receipt: row.receipt === null ? null : JSON.parse(row.receipt),
  };
}

export const findSession = async (db: D1Database, id: string): Promise<Session> =>
  toSession(await query(db, selectSession(id)));

export type SessionWithChunks = Session & {
  chunks: Pick<typeof chunks.$inferSelect, 'position' | 'blob_key' | 'bytes' | 'hash'>[];
};

/** Reads both in one batch. A finalize between two reads would show an open session that has lost its chunks. */
export async function findSessionWithChunks(db: D1Database, id: string): Promise<SessionWithChunks> {
  const { position, blob_key, bytes, hash } = chunks;
  const [rows, received] = await batch(db, [
    selectSession(id),
    orm
      .select({ position, blob_key, bytes, hash })
      .from(chunks)
      .where(eq(chunks.session_id, id))
      .orderBy(position),
  ]);
  return { ...toSession(rows), chunks: received };
}

/** Unregistering a folder expires its sessions, so this also detects an unregistered folder. */
export const isSessionClosed = (id: string, now: number): SQL =>
  sql`not exists (select 1 from ${sessions}
    where ${and(eq(sessions.id, id), gt(sessions.expires_at, now), isNull(sessions.receipt))})`;

export const freeChunks = (which: SQL | undefined, now: number): SQLWrapper[] => [
  discardBlobs(chunks.blob_key, sql`from ${chunks} where ${which}`, now),
  orm.delete(chunks).where(which),
];

export async function abortSession(db: D1Database, id: string): Promise<void> {
  await write(db, ({ decide, now }) => [
    decide({}),
    ...freeChunks(eq(chunks.session_id, id), now),
    orm.delete(sessions).where(eq(sessions.id, id)),
  ]);
}

export const isExpired = (now: number): SQL => lte(sessions.expires_at, now);

/** Small, because each session may hold thousands of chunks. */
const EXPIRED_SESSIONS_PER_ROUND = 10;

export async function dropExpiredSessions(db: D1Database): Promise<void> {
  const now = nowSeconds();
  const expired = orm
    .select({ id: sessions.id })
    .from(sessions)
    .where(isExpired(now))
    .orderBy(sessions.expires_at, sql`rowid`)
    .limit(EXPIRED_SESSIONS_PER_ROUND);
  await batch(db, [
    ...freeChunks(inArray(chunks.session_id, expired), now),
    orm.delete(sessions).where(inArray(sessions.id, expired)),
  ]);
}
