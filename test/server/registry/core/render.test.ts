import { and, eq, inArray, sql } from 'drizzle-orm';
import { alias, SQLiteAsyncDialect } from 'drizzle-orm/sqlite-core';
import { expect, it } from 'vitest';
import { orm } from '../../../../src/server/registry/core/database.ts';
import { render } from '../../../../src/server/registry/core/render.ts';
import { edits, files, garbage } from '../../../../src/server/registry/core/schema.ts';
import { settle } from '../../../../src/server/registry/edits/ledger.ts';

const TEXT = `'; drop table files; -- "?`;

it("renders statements as Drizzle does, with users' text bound", () => {
  const other = alias(files, 'other');
  const scope = { account: TEXT, folderHash: TEXT, actor: TEXT };
  const statements = [
    ...settle(scope, { now: 1, stamp: TEXT }, 'updated'),
    orm.insert(garbage).values({ blob_key: TEXT, due_at: 0 }).returning(),
    orm.select().from(files).leftJoin(other, eq(other.row, files.row)).where(eq(other.leaf, TEXT)).limit(3),
    orm.delete(files).where(inArray(files.row, orm.select({ row: edits.file_row }).from(edits))),
    sql`select ${null}, ${[TEXT, 2]} as ${sql.identifier('a')} where ${and(undefined, eq(files.id, TEXT))}`,
  ];
  for (const statement of statements) {
    const { sql: text, params } = new SQLiteAsyncDialect().sqlToQuery(statement.getSQL());
    expect(render(statement)).toMatchObject({ sql: text, params });
    expect(text).not.toContain('drop table');
  }
});
