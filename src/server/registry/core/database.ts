import { type Query, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/sqlite-proxy';
import { ProtocolError } from '../../../protocol/errors.ts';
import { MiB } from '../../../protocol/limits.ts';
import { DatabaseFault } from './faults.ts';
import { render } from './render.ts';
import { aliased, type Expression, serializedBytes } from './sql.ts';

/**
 * Builds statements and never runs them: Drizzle's own batch cannot take raw SQL with parameters,
 * and its errors quote the parameters, which are users' paths.
 */
export const orm = drizzle(() => {
  throw new Error('Statements run through batch()');
});

type RowsOf<Statement> = Statement extends { _: { result: infer Rows } }
  ? Rows
  : Statement extends SQL<infer Rows>
    ? Rows
    : never;

/** D1 accepts 32 MiB in one call. The last MiB is left for what its binding adds around the values. */
const CALL_BYTES = 31 * MiB;

/** A request body is at most half of `CALL_BYTES`, but each name in it is sent to D1 in several forms. */
function checkCallSize(queries: Query[]): void {
  const texts = queries.flatMap(({ params }) => params).filter((value) => typeof value === 'string');
  if (texts.reduce((sum, text) => sum + serializedBytes(text), 0) <= CALL_BYTES) return;
  throw new ProtocolError(
    'batch_too_large',
    'The names in this batch are more than the database takes in one call. Send smaller batches.',
  );
}

/** The last known size of each database. Every D1 answer includes it, so it costs no extra round trip. */
const sizes = new WeakMap<D1Database, number>();

export const lastSizeOf = (db: D1Database): number | undefined => sizes.get(db);

export function noteSize(db: D1Database, bytes: number | undefined): void {
  if (bytes !== undefined) sizes.set(db, bytes);
}

/** One round trip and one transaction. Gives the rows of each statement. */
export async function batch<const Statements extends readonly SQLWrapper[]>(
  db: D1Database,
  statements: Statements,
): Promise<{ [Index in keyof Statements]: RowsOf<Statements[Index]> }> {
  const queries = statements.map(render);
  checkCallSize(queries);
  try {
    const results = await db.batch(queries.map(({ sql, params }) => db.prepare(sql).bind(...params)));
    noteSize(db, results.at(-1)?.meta.size_after);
    return results.map(({ results: rows }) => rows) as never;
  } catch (cause) {
    throw new DatabaseFault(db, cause);
  }
}

export async function query<Statement extends SQLWrapper>(
  db: D1Database,
  statement: Statement,
): Promise<RowsOf<Statement>> {
  const [rows] = await batch(db, [statement]);
  return rows;
}

/** The row of a statement that always gives one, such as an aggregate. */
export function only<Row>(rows: readonly Row[]): Row {
  const [row] = rows;
  if (row === undefined) throw new Error('A statement that always gives a row gave none');
  return row;
}

/** Evaluates the expressions in one statement. */
export const evaluate = async <Row>(db: D1Database, fields: Record<keyof Row, Expression>): Promise<Row> =>
  only(await query(db, sql<Row[]>`select ${aliased(fields)}`));

const ATTEMPTS = 3;

/** Repeats `attempt` after a transient fault. It must be safe to run twice. */
export async function retrying<Result>(attempt: () => Promise<Result>): Promise<Result> {
  for (let tries = 1; ; tries++) {
    try {
      return await attempt();
    } catch (error) {
      if (tries === ATTEMPTS || !(error instanceof DatabaseFault && error.transient)) throw error;
      await scheduler.wait(Math.random() * 10 * 2 ** tries);
    }
  }
}
