import { and, eq, sql } from 'drizzle-orm';
import { batch } from '../core/database.ts';
import { inFolder, noSuchFile } from '../core/file-rows.ts';
import { changes, files } from '../core/schema.ts';
import type { FolderScope } from '../core/scope.ts';
import { inFolderLog, type LoggedChange, selectChanges, toLoggedChange } from './change-rows.ts';
import { type CountedPage, type PageRequest, toPage } from './page.ts';

/** The changes of the file now at `pathHash`, newest first, across its renames. */
export async function fileHistory(
  scope: FolderScope,
  pathHash: string,
  request: PageRequest,
): Promise<CountedPage<LoggedChange>> {
  const theFile = sql`from ${files} where ${and(inFolder(scope), eq(files.path_hash, pathHash))}`;
  const isOfFile = sql`${changes.file_number} = (select ${files.number} ${theFile})`;
  const [[file], rows] = await batch(scope.db, [
    sql<{ total_count: number }[]>`
      select (select count(*) from ${changes} where ${inFolderLog(scope)} and ${isOfFile}) as total_count ${theFile}`,
    selectChanges(scope, sql`${isOfFile} order by ${changes.seq} desc`, request),
  ]);
  if (!file) throw noSuchFile();
  const page = toPage(rows, request);
  return { ...page, items: page.items.map(toLoggedChange), total_count: file.total_count };
}
