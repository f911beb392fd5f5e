import { getTableColumns, is, sql } from 'drizzle-orm';
import { SQLiteTable } from 'drizzle-orm/sqlite-core';
import { query } from '../core/database.ts';
import * as schema from '../core/schema.ts';
import { list } from '../core/sql.ts';

/** Names every column of every table and reads no row, so a missing migration fails it. */
export async function checkSchema(db: D1Database): Promise<void> {
  const tables: SQLiteTable[] = Object.values(schema).filter((value) => is(value, SQLiteTable));
  const probes = tables.map(
    (table) => sql`exists (select ${list(Object.values(getTableColumns(table)))} from ${table} where false)`,
  );
  await query(db, sql`select 1 where ${sql.join(probes, sql` or `)}`);
}
