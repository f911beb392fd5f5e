import { and, eq, type SQL, sql } from 'drizzle-orm';
import { batch } from '../core/database.ts';
import { inFolder, noSuchFile } from '../core/file-rows.ts';
import { changes, files } from '../core/schema.ts';
import type { FolderScope } from '../core/scope.ts';
import { newestChange } from '../core/states.ts';
import { type LoggedChange, selectChanges, toLoggedChange } from './change-rows.ts';
import { type CountedPage, type PageRequest, toPage } from './page.ts';

// A file points to its newest change, and each change to the one before, so the log needs no index by file. A server
// without the `past` capability writes no pointers. The partial index `changes_unlinked` finds its changes.

/** The `seq` of each change that the pointers reach. `heads` selects a `folder_id` and a `head` to start from. */
export const linkedChanges = (heads: SQL): SQL => sql`
  with recursive chain (folder_id, seq, previous) as (
    select folder_id, seq, previous from (${heads}) cross join ${changes} using (folder_id)
      where seq = head and previous is not null
    union all
    select folder_id, link.seq, link.previous from chain cross join ${changes} as link using (folder_id)
      where link.seq = chain.previous and link.previous is not null)
  select seq from chain`;

/** The `seq` of each change of a file. `file` selects its `folder_id`, `file_number` and newest change as `head`. */
export const changesOf = (file: SQL): SQL => sql`${linkedChanges(file)}
  union all
  select seq from (${file}) cross join ${changes} indexed by changes_unlinked using (folder_id, file_number)
    where previous is null`;

/** The changes of the file now at `pathHash`, newest first, across its renames. */
export async function fileHistory(
  scope: FolderScope,
  pathHash: string,
  request: PageRequest,
): Promise<CountedPage<LoggedChange>> {
  const theFile = sql`from ${files} where ${and(inFolder(scope), eq(files.path_hash, pathHash))}`;
  const columns = sql`select ${files.folder_id}, ${files.number} as file_number, ${newestChange} as head`;
  const isOfFile = sql`${changes.seq} in (${changesOf(sql`${columns} ${theFile}`)})`;
  const [[file], rows] = await batch(scope.db, [
    sql<
      { total_count: number }[]
    >`select (select count(*) from (${changesOf(columns)})) as total_count ${theFile}`,
    selectChanges(scope, sql`${isOfFile} order by ${changes.seq} desc`, request),
  ]);
  if (!file) throw noSuchFile();
  const page = toPage(rows, request);
  return { ...page, items: page.items.map(toLoggedChange), total_count: file.total_count };
}
