import { and, eq, gt, type SQL, sql } from 'drizzle-orm';
import { ProtocolError } from '../../../protocol/errors.ts';
import { batch, orm, query } from '../core/database.ts';
import { changes, folders } from '../core/schema.ts';
import { type FolderScope, isFolder } from '../core/scope.ts';
import { inFolderLog, type LoggedChange, selectChanges, toLoggedChange } from './change-rows.ts';
import { toPage } from './page.ts';

// A cursor is `seq.stamp.records_stamp`: the last change that the client saw, that change's random stamp, and the
// stamp of the directory records. The change's stamp proves that the log holds the same change, and not one that got
// the same number after the folder was unregistered or the database was restored.

const BEFORE_THE_FOLDER = '0..';

type LogHead = typeof folders.$inferSelect;

export const selectLogHead = (scope: FolderScope): SQL<LogHead[]> =>
  sql`select * from ${folders} where ${isFolder(scope)}`;

export const headCursor = (head: LogHead | undefined): string =>
  head ? `${head.change_seq}.${head.change_stamp}.${head.records_stamp}` : BEFORE_THE_FOLDER;

function canResume(head: LogHead | undefined, seq: number, stamp: string, isLogged: boolean): boolean {
  if (seq === 0 && stamp === '') return !head || head.pruned_seq === 0;
  if (!head || seq < head.pruned_seq) return false;
  return seq === head.pruned_seq ? stamp === head.pruned_stamp : isLogged;
}

export interface ChangesPage {
  changes: LoggedChange[];
  next_cursor: string;
  has_more: boolean;
  directories_changed: boolean;
}

async function readChanges(scope: FolderScope, cursor: string, limit: number): Promise<ChangesPage> {
  const [digits, stamp = '', recordsStamp] = cursor.split('.');
  const seq = Number(digits);
  const request = { offset: 0, limit };
  const [[head], logged, rows] = await batch(scope.db, [
    selectLogHead(scope),
    orm
      .select({ seq: changes.seq })
      .from(changes)
      .where(and(inFolderLog(scope), eq(changes.seq, seq), eq(changes.stamp, stamp))),
    selectChanges(scope, sql`${gt(changes.seq, seq)} order by ${changes.seq}`, request),
  ]);
  if (!canResume(head, seq, stamp, logged.length > 0)) {
    throw new ProtocolError(
      'cursor_expired',
      'The change log does not reach back to this cursor: it is over 90 days old, or the folder was unregistered or restored. List the folder again.',
    );
  }
  const { items, has_more } = toPage(rows, request);
  const last = items.at(-1);
  return {
    changes: items.map(toLoggedChange),
    next_cursor: last && has_more ? `${last.seq}.${last.stamp}.${head?.records_stamp}` : headCursor(head),
    has_more,
    directories_changed: (head?.records_stamp ?? '') !== recordsStamp,
  };
}

const isEmpty = (page: ChangesPage): boolean => page.changes.length === 0 && !page.directories_changed;

/** D1 has no notifications, so this polls. One query a second keeps the longest wait within 50 statements. */
const POLL_MS = 1000;

/** The changes after `cursor`. If there are none, waits up to `wait` seconds for one. */
export async function followChanges(
  scope: FolderScope,
  { cursor, limit, wait }: { cursor: string; limit: number; wait: number },
): Promise<ChangesPage> {
  let page = await readChanges(scope, cursor, limit);
  for (let waited = 0; waited < wait && isEmpty(page); waited++) {
    await scheduler.wait(POLL_MS);
    const [head] = await query(scope.db, selectLogHead(scope));
    if (headCursor(head) !== page.next_cursor) page = await readChanges(scope, page.next_cursor, limit);
  }
  return page;
}
