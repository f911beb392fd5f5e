import { and, eq, gt, lt, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { LIMITS } from '../../../protocol/limits.ts';
import { orm, query } from './database.ts';
import { pieces } from './schema.ts';

// A large blob stays in the chunks in which it was uploaded. Its key then names no R2 object, but rows of `pieces`,
// which never change. The owner of the key (a file, a version, a share or a garbage row) owns the pieces too.

/** Marks the key of a blob that is stored in pieces. All other keys are hex, so they sort before it. */
export const PIECED_PREFIX = 'p';

export const isPieced = (key: string): boolean => key.startsWith(PIECED_PREFIX);
export const isPiecedKey = (key: SQLWrapper): SQL => sql`(${key} >= ${PIECED_PREFIX})`;

export type Piece = Omit<typeof pieces.$inferSelect, 'blob_key'>;

/** The pieces that hold the bytes from `start` up to `end`, in order. */
export async function findPieces(db: D1Database, key: string, start: number, end: number): Promise<Piece[]> {
  const near = await query(
    db,
    orm
      .select({ start: pieces.start, bytes: pieces.bytes, piece_key: pieces.piece_key })
      .from(pieces)
      .where(
        and(eq(pieces.blob_key, key), gt(pieces.start, start - LIMITS.chunkBytes), lt(pieces.start, end)),
      )
      .orderBy(pieces.start),
  );
  return near.filter((piece) => piece.start + piece.bytes > start);
}
