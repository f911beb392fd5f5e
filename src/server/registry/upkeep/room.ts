import { sql } from 'drizzle-orm';
import { ProtocolError } from '../../../protocol/errors.ts';
import { lastSizeOf, query } from '../core/database.ts';

// Every write first inserts, so a database at its cap cannot even delete. Growth therefore stops short of it.
// The size may be a moment old, unlike a precondition in a batch: the reserve takes what slips through.

const USABLE_SHARE = 0.95;

export interface Room {
  database_bytes: number;
  database_limit_bytes: number;
  database_full_at_bytes: number;
}

const fullAt = (limitBytes: number): number => Math.floor(limitBytes * USABLE_SHARE);

/** As of the latest call to this database. */
export const roomIn = (db: D1Database, limitBytes: number): Room => ({
  database_bytes: lastSizeOf(db) ?? 0,
  database_limit_bytes: limitBytes,
  database_full_at_bytes: fullAt(limitBytes),
});

export async function checkRoom(db: D1Database, limitBytes: number): Promise<void> {
  const isFull = (): boolean => (lastSizeOf(db) ?? 0) >= fullAt(limitBytes);
  if (!isFull()) return;
  // Another isolate may have made room since.
  await query(db, sql`select 1`);
  if (!isFull()) return;
  throw new ProtocolError(
    'database_full',
    `The database is nearly at its limit of ${limitBytes / 1e6} MB (DATABASE_LIMIT_MB), so nothing can be added or renamed. Reading, deleting and unregistering still work.`,
  );
}
