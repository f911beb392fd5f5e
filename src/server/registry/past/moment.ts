import { type SQL, sql } from 'drizzle-orm';
import type * as z from 'zod';
import { ProtocolError } from '../../../protocol/errors.ts';
import { DAY_SECONDS } from '../../../protocol/limits.ts';
import type { momentQuery } from '../../../protocol/schemas/past.ts';
import { batch, query } from '../core/database.ts';
import { changes, folders } from '../core/schema.ts';
import { type FolderScope, folderValue } from '../core/scope.ts';
import { inFolderLog } from '../listings/change-rows.ts';
import { selectLogHead } from '../listings/changes.ts';
import { changeTimeMs, type PastPage, selectPast, toPastPage } from './past-rows.ts';

// A moment is a position in the change log between two batches. A file's state at that moment is the `before` of its
// first later change; a file with none is unchanged. So only the changes after the moment are read.

/** A cursor holds the moment's `seq`, and the `seq` of the last change on the previous page. */
type MomentRequest = z.output<typeof momentQuery>;

/** A caller's "now" may be the end of the present second, by a clock that is a little ahead of ours. */
const SKEW_MS = 2000;

const TIME_TO_TYPE_MS = 5 * 60_000;

const isoTime = (ms: number): string => new Date(ms).toISOString();

const beforeWhatIsKept = (why: string, sinceMs: number): ProtocolError =>
  new ProtocolError(
    'not_kept',
    `That moment is before what is kept: ${why}. The past begins at ${isoTime(sinceMs)}.`,
  );

/** The last change at or before a time. All changes of a batch have the same time, so this never splits a batch. */
const lastChangeBy = (scope: FolderScope, atMs: number): SQL => sql`
  select coalesce(
    (select ${changes.seq} from ${changes} where ${inFolderLog(scope)} and ${changeTimeMs} <= ${atMs}
      order by ${changes.seq} desc limit 1),
    ${folderValue(scope, folders.pruned_seq)}, 0) as seq, ${atMs} as at_ms`;

/** The end of the batch (changes with one stamp) that holds `version`. `at_ms` is the next batch's time, if any. */
const endOfBatch = (scope: FolderScope, version: number): SQL => sql`
  select coalesce(${changes.seq} - 1, ${folderValue(scope, folders.change_seq)}) as seq, ${changeTimeMs} as at_ms
  from (select ${changes.stamp} from ${changes} where ${inFolderLog(scope)} and ${changes.seq} = ${version}) as named
  left join ${changes} on ${changes.row} = (select ${changes.row} from ${changes}
    where ${inFolderLog(scope)} and ${changes.seq} > ${version} and ${changes.stamp} <> named.stamp
    order by ${changes.seq} limit 1)`;

interface Moment {
  seq: number;
  at_ms: number | null;
  /** The time of the latest change after the moment that did not keep the file's previous state. */
  gap_ms: number | null;
}

/** Gives the `seq` of the last change before the moment. Throws if the folder's state then is no longer known. */
async function findMoment(scope: FolderScope, { at_ms = 0, version }: MomentRequest): Promise<number> {
  const nowMs = Date.now();
  if (at_ms > nowMs + SKEW_MS) {
    throw new ProtocolError(
      'invalid_request',
      `That time is in the future: the server's clock says ${isoTime(nowMs)}.`,
    );
  }
  const [moment] = await query(
    scope.db,
    sql<Moment[]>`
      with moment as materialized (${version === undefined ? lastChangeBy(scope, at_ms) : endOfBatch(scope, version)})
      select seq, at_ms, (select max(${changeTimeMs}) from ${changes}
        where ${inFolderLog(scope)} and ${changes.seq} > moment.seq
          and ${changes.kind} <> 'created' and ${changes.before} is null and ${changes.purged} is null) as gap_ms
      from moment`,
  );
  if (!moment) throw new ProtocolError('not_found', "The folder's log holds no change of that number.");
  const earliestMs = nowMs - scope.retentionDays * DAY_SECONDS * 1000;
  if ((moment.at_ms ?? nowMs) < earliestMs) {
    // The earliest moment advances with the clock. Add a margin, so that the time shown still works when it is typed.
    throw beforeWhatIsKept(
      `this server keeps ${scope.retentionDays} days (RETENTION_DAYS)`,
      earliestMs + TIME_TO_TYPE_MS,
    );
  }
  if (moment.gap_ms !== null) {
    throw beforeWhatIsKept('files were changed since while the server kept no past', moment.gap_ms);
  }
  return moment.seq;
}

/** Lists, for each file that has changed since the moment, its first change after the moment. */
export async function listSince(
  scope: FolderScope,
  request: MomentRequest,
): Promise<PastPage & { folder_created_at: number | null }> {
  const [moment = await findMoment(scope, request), after = moment] =
    request.cursor?.split('.').map(Number) ?? [];
  const isFirst = sql`${changes.seq} > ${after} and coalesce(${changes.previous}, 0) <= ${moment} order by ${changes.seq}`;
  const [[head], rows] = await batch(scope.db, [
    selectLogHead(scope),
    selectPast(scope, isFirst, request.limit),
  ]);
  if (head && head.pruned_seq > moment) {
    throw new ProtocolError(
      'not_kept',
      'That moment is before what is kept: the change log no longer reaches it.',
    );
  }
  return {
    ...toPastPage(rows, request.limit, (last) => `${moment}.${last.seq}`),
    folder_created_at: head?.created_at ?? null,
  };
}
