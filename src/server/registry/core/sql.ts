import { Buffer } from 'node:buffer';
import { type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import type { SQLiteColumn, SQLiteTable } from 'drizzle-orm/sqlite-core';

// SQL that Drizzle's builders cannot express. Values are always bound; only names from our own code are inlined.

export type Expression = SQLWrapper | string | number | null;
export type Fields = Record<string, Expression>;
export type ColumnsOf<Table extends SQLiteTable> = Partial<Record<keyof Table['$inferSelect'], Expression>>;

export const list = (items: readonly Expression[]): SQL =>
  sql.join(
    items.map((item) => sql`${item}`),
    sql`, `,
  );

const literal = (name: string): SQL => sql.raw(`'${name}'`);

export const jsonObject = (fields: Fields): SQL =>
  sql`json_object(${list(Object.entries(fields).flatMap(([name, value]) => [literal(name), value]))})`;

export const aliased = (fields: Fields): SQL =>
  list(Object.entries(fields).map(([name, value]) => sql`${value} as ${sql.identifier(name)}`));

/** An INSERT from a SELECT that names only some columns. `rest` is all that follows the select list. */
export function insertSelect<Table extends SQLiteTable>(
  table: Table,
  values: ColumnsOf<Table>,
  rest: SQL,
): SQL {
  const names = list(Object.keys(values).map((name) => sql.identifier(name)));
  return sql`insert into ${table} (${names}) select ${list(Object.values(values) as Expression[])} ${rest}`;
}

/** The SET list of an upsert that adds the new values to the counters already there. */
export const addExcluded = (...columns: SQLiteColumn[]): SQL =>
  list(columns.map(({ name }) => sql.raw(`${name} = ${name} + excluded.${name}`)));

export const exists = (table: SQLiteTable, condition: SQLWrapper | undefined): SQL =>
  sql`exists (select 1 from ${table} where ${condition})`;

/** The name of the first condition that holds, or null. Undefined conditions are left out. */
export function firstThatHolds<Name extends string>(...cases: [Name, SQLWrapper | undefined][]): SQL {
  const branches = cases.flatMap(([name, condition]) =>
    condition ? [sql`when ${condition} then ${literal(name)}`] : [],
  );
  return branches.length > 0 ? sql`(case ${sql.join(branches, sql` `)} end)` : sql`null`;
}

export const byteLength = (text: SQLWrapper): SQL => sql`length(cast(${text} as blob))`;

/** Whether `column` is a directory at or below `directory`. Unlike LIKE, a range has no wildcards or length limit. */
export function within(column: SQLiteColumn, directory: string): SQL {
  if (directory === '') return sql`${column} >= ''`;
  // '0' is the character after '/'.
  return sql`(${column} >= ${directory} and ${column} < ${`${directory.slice(0, -1)}0`})`;
}

/** D1 accepts at most 2,000,000 bytes in one value. */
const SLICE_BYTES = 1_900_000;

const BEYOND_LATIN_1 = /[\u0100-\uffff]/g;

/** In a call to D1, a string with any character beyond Latin-1 takes two bytes for each of its characters. */
export const serializedBytes = (text: string): number =>
  text.length * (text.search(BEYOND_LATIN_1) < 0 ? 1 : 2);

/** Escapes the characters beyond Latin-1, unless there are so many that escaping would take more bytes. */
function narrowed(json: string): string {
  const escaped = json.replace(
    BEYOND_LATIN_1,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  return escaped.length <= 2 * json.length ? escaped : json;
}

type Scalar = string | number | boolean | null;

/** Uses a single join, because adding the brackets afterwards would copy the whole text again. */
const arrayOf = (rows: string[]): string =>
  ['[', ...rows.flatMap((row, index) => (index > 0 ? [',', row] : row)), ']'].join('');

interface Slice {
  rows: string[];
  bytes: number;
}

export interface JsonTable<Name extends string> {
  from: SQL;
  column(name: Name): SQL;
}

/**
 * Any number of items as a table within one statement. D1 binds only 100 parameters, so the items travel
 * as a few JSON arrays, in no certain order. Join it with CROSS JOIN or LEFT JOIN, which keep it the outer loop.
 */
export function jsonTable<Item, Name extends string>(
  items: readonly Item[],
  rowOf: (item: Item, index: number) => Record<Name, Scalar>,
): JsonTable<Name> {
  // The first row gives the order of the columns. With no rows, no column is ever read.
  let names: Name[] = [];
  const slices: string[] = [];
  // Rows that need two bytes a character get their own slices. One such row would double the size of any other.
  const [narrow, wide]: [Slice, Slice] = [
    { rows: [], bytes: 0 },
    { rows: [], bytes: 0 },
  ];
  function close(slice: Slice): void {
    slices.push(arrayOf(slice.rows));
    Object.assign(slice, { rows: [], bytes: 0 });
  }
  for (const [index, item] of items.entries()) {
    const values = rowOf(item, index);
    if (index === 0) names = Object.keys(values) as Name[];
    const row = narrowed(JSON.stringify(names.map((name) => values[name])));
    const rowBytes = Buffer.byteLength(row) + 1;
    const slice = serializedBytes(row) > row.length ? wide : narrow;
    if (slice.bytes + rowBytes > SLICE_BYTES) close(slice);
    slice.rows.push(row);
    slice.bytes += rowBytes;
  }
  close(narrow);
  if (wide.rows.length > 0) close(wide);

  return {
    // The OFFSET keeps SQLite from flattening this subquery, which would serialize each item again for every column.
    from: sql`(select element.value from (values ${list(slices.map((slice) => sql`(${slice})`))}) as slice
      cross join json_each(slice.column1) as element limit -1 offset 0) as item`,
    column: (name) => sql.raw(`(item.value ->> ${names.indexOf(name)})`),
  };
}

/** For `x in ...` with more values than D1 would bind. */
export const jsonSet = (values: readonly Scalar[]): SQL =>
  sql`(select value from json_each(${JSON.stringify(values)}))`;
