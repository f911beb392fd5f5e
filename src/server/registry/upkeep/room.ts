import { sql } from 'drizzle-orm';
import { lastSizeOf, query } from '../core/database.ts';
import { DatabaseError } from '../core/faults.ts';

// Every write first inserts, so a database at its cap cannot even delete. Growth therefore stops short of it.
// The size may be a moment old, unlike a precondition in a batch: the reserve takes what slips through.

const USABLE_SHARE = 0.95;

export const fullAt = (limitBytes: number): number => Math.floor(limitBytes * USABLE_SHARE);

export const isFull = (bytes: number, limitBytes: number): boolean => bytes >= fullAt(limitBytes);

export async function checkRoom(db: D1Database, limitBytes: number): Promise<void> {
  const known = lastSizeOf(db);
  if (known !== undefined && !isFull(known, limitBytes)) return;
  // This isolate has yet to hear from the database, or another may have made room since.
  await query(db, sql`select 1`);
  if (!isFull(lastSizeOf(db) ?? 0, limitBytes)) return;
  throw new DatabaseError(
    db,
    'database_full',
    `The database is nearly at its limit of ${limitBytes / 1e6} MB (DATABASE_LIMIT_MB), so nothing can be added or renamed. Reading, deleting and unregistering still work.`,
  );
}
