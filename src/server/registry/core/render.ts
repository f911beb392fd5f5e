import { Column, type Query, SQL, type SQLChunk, type SQLWrapper, StringChunk, Table } from 'drizzle-orm';
import { SQLiteAsyncDialect } from 'drizzle-orm/sqlite-core';

const dialect = new SQLiteAsyncDialect();
const names = new WeakMap<Column | Table, string>();

function nameOf(part: Column | Table): string {
  const name = names.get(part) ?? dialect.sqlToQuery(new SQL([part])).sql;
  names.set(part, name);
  return name;
}

/**
 * Renders a statement exactly as Drizzle's dialect would. The dialect is slow on deeply nested fragments (a quarter
 * of a small upload's CPU time), so text and names are joined first. Values are left for Drizzle to bind.
 */
export function render(statement: SQLWrapper): Query {
  const flat: SQLChunk[] = [];
  let text = '';
  function visit(chunk: SQLChunk): void {
    if (chunk instanceof StringChunk) text += chunk.value.join('');
    else if (chunk instanceof SQL) chunk.queryChunks.forEach(visit);
    else if (chunk instanceof Column || chunk instanceof Table) text += nameOf(chunk);
    else {
      flat.push(new StringChunk(text), chunk);
      text = '';
    }
  }
  visit(statement.getSQL());
  return dialect.sqlToQuery(new SQL([...flat, new StringChunk(text)]));
}
