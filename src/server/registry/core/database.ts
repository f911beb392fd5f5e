import type { SQL, SQLWrapper } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/sqlite-proxy';
import { ProtocolError } from '../../../protocol/errors.ts';
import { render } from './render.ts';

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

const TRANSIENT =
  /Network connection lost|caused object to be reset|reset because its code was updated|transient issue on remote node|client disconnected/i;
const OVERLOADED =
  /overloaded|exceeded timeout|exceeded its (memory|CPU time) limit|too many (API |sub)?requests/i;

/** D1 threw. A write may have committed all the same. */
export class DatabaseFault extends ProtocolError {
  /** Whether trying again at once is sensible. Overload calls for less load instead. */
  readonly transient: boolean;

  constructor(cause: unknown) {
    const text = cause instanceof Error ? `${cause.message} ${cause.cause ?? ''}` : String(cause);
    const overloaded = OVERLOADED.test(text);
    const state = overloaded ? 'is overloaded' : 'failed';
    const message = `The database ${state}. Read the current state, then try again.`;
    super(overloaded ? 'overloaded' : 'database_error', message, { cause });
    this.transient = !overloaded && TRANSIENT.test(text);
  }
}

/** One round trip and one transaction. Gives the rows of each statement. */
export async function batch<const Statements extends readonly SQLWrapper[]>(
  db: D1Database,
  statements: Statements,
): Promise<{ [Index in keyof Statements]: RowsOf<Statements[Index]> }> {
  const queries = statements.map(render);
  try {
    const results = await db.batch(queries.map(({ sql, params }) => db.prepare(sql).bind(...params)));
    return results.map(({ results: rows }) => rows) as never;
  } catch (cause) {
    throw new DatabaseFault(cause);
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
