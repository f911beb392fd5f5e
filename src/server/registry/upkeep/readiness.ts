import { getTableColumns, is, sql } from 'drizzle-orm';
import { SQLiteTable } from 'drizzle-orm/sqlite-core';
import { ProtocolError } from '../../../protocol/errors.ts';
import { batch } from '../core/database.ts';
import * as schema from '../core/schema.ts';
import { list } from '../core/sql.ts';

/** Names every column of every table and reads no row, so a missing migration fails it. */
export async function checkReady(db: D1Database): Promise<void> {
  const tables: SQLiteTable[] = Object.values(schema).filter((value) => is(value, SQLiteTable));
  try {
    await batch(
      db,
      tables.map((table) => sql`select ${list(Object.values(getTableColumns(table)))} from ${table} limit 0`),
    );
  } catch (cause) {
    throw new ProtocolError(
      'not_ready',
      'The database cannot be reached, or its migrations have not been applied.',
      { cause },
    );
  }
}
