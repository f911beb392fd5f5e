import { eq, lt, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { randomHex } from '../../../protocol/bytes.ts';
import { nowSeconds } from '../../clock.ts';
import { batch, only, orm, query, retrying } from './database.ts';
import { DatabaseFault } from './faults.ts';
import { operations } from './schema.ts';
import { type Fields, jsonObject } from './sql.ts';

// D1 has no interactive transactions, so a write is one batch that decides its own outcome: one statement checks the
// preconditions and records the verdict, and the others act only if that verdict accepts the write.
//
// D1 may also commit a batch and still throw, or commit it after it has thrown. So after a fault we insert the
// operation's id ourselves, with no outcome. Either the batch came first, and we read its outcome; or we did, and the
// batch can never commit, because its own insert now breaks the primary key.

export interface Operation {
  now: number;
  nowMs: number;
  /** Random, and different for every attempt. */
  stamp: string;
  /** The statement that records the outcome. A `refusal` that is not null refuses the operation. */
  decide(outcome: Fields, from?: SQL): SQL;
  /** For the statements after `decide`: whether it found no refusal. */
  accepted: SQL;
  /** For the statements after `decide`: one field of the outcome. */
  outcome(field: string): SQL;
}

/** A write that failed, and that certainly did not and will not apply. */
export class NotApplied extends DatabaseFault {
  override message = 'The database failed, and nothing was changed. Try again.';
}

/** An id starts with its time, so that old rows are one range of the primary key. */
const idPrefix = (seconds: number): string => seconds.toString(16).padStart(10, '0');

/** How long an outcome is kept: far longer than a request, or a batch that it stopped waiting for, can last. */
const OUTCOME_SECONDS = 60 * 60;

export const isExpiredOperation = (now: number): SQL => lt(operations.id, idPrefix(now - OUTCOME_SECONDS));

const withoutRetry = (fault: DatabaseFault): DatabaseFault => Object.assign(fault, { transient: false });

/** Gives the operation's outcome, or null if it has none and now never will. Throws if that is unknown. */
async function fence(db: D1Database, id: string): Promise<string | null> {
  const statement = orm
    .insert(operations)
    .values({ id })
    .onConflictDoUpdate({ target: operations.id, set: { id } })
    .returning({ outcome: operations.outcome });
  try {
    return only(await retrying(() => query(db, statement))).outcome;
  } catch (fault) {
    // The outcome is unknown, so the write must not be tried again.
    throw withoutRetry(fault as DatabaseFault);
  }
}

async function attempt(db: D1Database, build: (operation: Operation) => SQLWrapper[]): Promise<string> {
  const nowMs = Date.now();
  const now = Math.floor(nowMs / 1000);
  const stamp = randomHex(8);
  const id = `${idPrefix(now)}${stamp}${randomHex(4)}`;
  const outcome = (field: string): SQL =>
    sql`(select ${operations.outcome} ->> ${field} from ${operations} where ${eq(operations.id, id)})`;
  let decision: SQL | undefined;
  const statements = build({
    now,
    nowMs,
    stamp,
    outcome,
    accepted: sql`(${outcome('refusal')} is null)`,
    decide(fields, from = sql``) {
      decision = sql`insert into ${operations} (id, outcome) select ${id}, ${jsonObject(fields)} ${from} returning outcome`;
      return decision;
    },
  });
  const decisionIndex = decision ? statements.indexOf(decision) : -1;
  if (decisionIndex < 0) throw new Error('A write must decide its outcome');

  try {
    const results: unknown[] = await batch(db, statements);
    return only(results[decisionIndex] as { outcome: string }[]).outcome;
  } catch (fault) {
    if (!(fault instanceof DatabaseFault)) throw fault;
    const recorded = await fence(db, id);
    if (recorded !== null) return recorded;
    // After so long a delay the outcome may have been pruned, so its absence does not prove that the write failed.
    if (nowSeconds() - now > OUTCOME_SECONDS / 2 || fault.code !== 'database_error')
      throw withoutRetry(fault);
    throw new NotApplied(db, fault.cause);
  }
}

/** Runs the statements exactly once, or throws. One of them must come from `operation.decide`. */
export async function write<Outcome>(
  db: D1Database,
  build: (operation: Operation) => SQLWrapper[],
): Promise<Outcome> {
  return JSON.parse(await retrying(() => attempt(db, build)));
}
