import { sql } from 'drizzle-orm';
import { lastSizeOf, query } from '../core/database.ts';
import { DatabaseError } from '../core/faults.ts';

// Every write starts with an insert, so a database at its cap cannot even delete. Growth therefore stops below the
// cap. The size that is checked may be slightly out of date; the margin absorbs the writes that this lets through.

const USABLE_SHARE = 0.95;

export const fullAt = (limitBytes: number): number => Math.floor(limitBytes * USABLE_SHARE);

export const isFull = (bytes: number, limitBytes: number): boolean => bytes >= fullAt(limitBytes);

export async function checkRoom(db: D1Database, limitBytes: number): Promise<void> {
  const known = lastSizeOf(db);
  if (known !== undefined && !isFull(known, limitBytes)) return;
  // Refresh the size: this isolate has not queried the database yet, or another isolate may have freed space.
  await query(db, sql`select 1`);
  if (!isFull(lastSizeOf(db) ?? 0, limitBytes)) return;
  throw new DatabaseError(
    db,
    'database_full',
    `The database is nearly at its limit of ${limitBytes / 1e6} MB (DATABASE_LIMIT_MB), so nothing can be added or renamed. Reading, deleting and unregistering still work.`,
  );
}
