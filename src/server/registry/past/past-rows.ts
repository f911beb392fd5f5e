import { and, eq, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { ProtocolError } from '../../../protocol/errors.ts';
import type { PastChange } from '../../../protocol/schemas/past.ts';
import { nowSeconds } from '../../clock.ts';
import { batch, only, query } from '../core/database.ts';
import { inFolder, type ListedFile } from '../core/file-rows.ts';
import { changes, files } from '../core/schema.ts';
import { type FolderScope, folderId } from '../core/scope.ts';
import { byteLength, jsonSet } from '../core/sql.ts';
import { type FileState, newestChange, parseState } from '../core/states.ts';
import { type ChangeRow, inFolderLog, selectChanges, toLoggedChange } from '../listings/change-rows.ts';
import { changesOf } from '../listings/history.ts';
import { type SizedRow, toPage } from '../listings/page.ts';
import { departuresFrom } from './departures.ts';
import { FOUND, fromTrash, joinById, trashed } from './trash.ts';
import { isKept, keptUntil } from './versions.ts';

export type LoggedPast = Omit<PastChange, 'file' | 'before'> & Record<'file' | 'before', ListedFile | null>;

type PastRow = ChangeRow &
  Pick<PastChange, 'at_ms' | 'kept_until' | 'base_revision_id'> & {
    before: string | null;
    purged: number | null;
    kept: number;
  };

export interface PastPage {
  changes: LoggedPast[];
  next_cursor: string | null;
}

export const changeTimeMs: SQL = sql`coalesce(${changes.at_ms}, ${changes.at} * 1000)`;

/** Like `selectChanges`, but adds the state that the file had before each change. */
export function selectPast(scope: FolderScope, filter: SQL, limit: number): SQL<SizedRow<PastRow>[]> {
  const now = nowSeconds();
  const columns = {
    at_ms: changeTimeMs,
    before: changes.before,
    purged: changes.purged,
    kept: isKept(scope, changes.before, now),
    kept_until: keptUntil(scope, changes.before, now),
    base_revision_id: sql`coalesce(${files.revision_id},
      (select ${trashed.revision_id} ${fromTrash(scope)} and ${trashed.file_id} = ${changes.file_id}))`,
  };
  const bytes = sql`1000 + 2 * coalesce(${byteLength(changes.before)}, 0)`;
  return selectChanges<PastRow>(scope, filter, { offset: 0, limit }, { columns, bytes });
}

const listed = (id: string, state: FileState): ListedFile => ({
  ...state,
  id,
  relative_path: state.leaf === null ? null : `${state.directory}${state.leaf}`,
  arion_hash: state.blob_hash,
});

export function toPastPage(
  rows: SizedRow<PastRow>[],
  limit: number,
  cursorOf: (last: PastRow) => string,
): PastPage {
  const { items, has_more } = toPage(rows, { offset: 0, limit });
  const last = items.at(-1);
  return {
    changes: items.map((row) => ({
      ...row,
      ...toLoggedChange(row),
      version: row.seq,
      cursor: `${row.seq}.${row.stamp}.`,
      batch: row.stamp,
      before: row.before === null ? null : listed(row.id, parseState(row.before)),
      purged: row.purged === 1,
      kept: row.kept === 1,
    })),
    next_cursor: last && has_more ? cursorOf(last) : null,
  };
}

type Paging = { cursor?: string; limit: number };

/** Lists the delete change of each deleted file, by file id. It stays after its content expires, until it is pruned. */
export async function listTrash(scope: FolderScope, { cursor = '', limit }: Paging): Promise<PastPage> {
  const filter = sql`${changes.in_trash} is not null and ${changes.file_id} > ${cursor} order by ${changes.file_id}`;
  return toPastPage(await query(scope.db, selectPast(scope, filter, limit)), limit, (last) => last.id);
}

/** A cursor is the `seq` of the last change given. */
const olderThan = (seq: SQLWrapper, cursor?: string): SQL =>
  cursor ? sql`${seq} < ${Number(cursor)}` : sql`true`;

/** The changes of a file, also a deleted one, newest first. */
export async function listVersions(
  scope: FolderScope,
  id: string,
  { cursor, limit }: Paging,
): Promise<PastPage> {
  const file = sql<{ head: number | null }[]>`
    select ${folderId(scope)} as folder_id, ${FOUND.number} as file_number, ${FOUND.head} as head
    from (select 1) ${joinById(scope, id)}`;
  const isOlder = olderThan(sql`+${changes.seq}`, cursor);
  const filter = sql`${changes.seq} in (${changesOf(file)}) and ${isOlder} order by ${changes.seq} desc`;
  const [found, rows] = await batch(scope.db, [file, selectPast(scope, filter, limit)]);
  if (only(found).head === null) {
    throw new ProtocolError('not_found', 'No file in this folder or its trash has that id.');
  }
  return toPastPage(rows, limit, (last) => `${last.seq}`);
}

/** Input for `changesOf`: the files that are or were at these paths. A purged file's `head` is its own departure. */
const filesOnceAt = (scope: FolderScope, pathHashes: string[]): SQL => sql`
  select ${files.folder_id}, ${files.number} as file_number, ${newestChange} as head
    from ${files} indexed by files_by_hash
    where ${inFolder(scope)} and ${files.path_hash} in ${jsonSet(pathHashes)}
  union all
  select ${changes.folder_id}, ${changes.file_number}, max(coalesce(${FOUND.head}, ${changes.seq}))
    from (${departuresFrom(scope, pathHashes)}) as departure
    cross join ${changes} on ${inFolderLog(scope)} and ${changes.seq} = departure.seq
    ${joinById(scope, changes.file_id)}
    group by ${changes.file_number}`;

/** The folder's changes, newest first. With `path_hashes`, all changes of the files that have stood at those paths. */
export async function listHistory(
  scope: FolderScope,
  { path_hashes, cursor, limit }: Paging & { path_hashes?: string[] },
): Promise<PastPage> {
  const filter = path_hashes
    ? sql`${changes.seq} in (with found as materialized (${filesOnceAt(scope, path_hashes)})
        select seq from (${changesOf(sql`select * from found`)})) and ${olderThan(sql`+${changes.seq}`, cursor)}`
    : olderThan(changes.seq, cursor);
  const rows = await query(scope.db, selectPast(scope, sql`${filter} order by ${changes.seq} desc`, limit));
  return toPastPage(rows, limit, (last) => `${last.seq}`);
}

/** The file's state before the change numbered `version`. Throws unless that state's content is still kept. */
export async function findVersion(scope: FolderScope, version: number): Promise<FileState> {
  const [row] = await query(
    scope.db,
    sql<Pick<PastRow, 'before' | 'purged' | 'kept'>[]>`
      select ${changes.before}, ${changes.purged}, ${isKept(scope, changes.before, nowSeconds())} as kept
      from ${changes}
        left join ${files} on ${and(eq(files.folder_id, changes.folder_id), eq(files.number, changes.file_number))}
      where ${inFolderLog(scope)} and ${eq(changes.seq, version)}`,
  );
  if (row?.purged) throw new ProtocolError('not_kept', 'That version has been purged.');
  if (!row?.before) throw new ProtocolError('not_found', 'This folder has no such version.');
  if (!row.kept) throw new ProtocolError('not_kept', 'The content of that version is no longer kept.');
  return parseState(row.before);
}
