import { gt, sql } from 'drizzle-orm';
import { batch } from '../core/database.ts';
import { entryBytes, inFolder, LISTED_COLUMNS, type ListedFile } from '../core/file-rows.ts';
import { files } from '../core/schema.ts';
import type { FolderScope } from '../core/scope.ts';
import { headCursor, selectLogHead } from './changes.ts';
import { type CountedPage, type PageRequest, selectPage, toPage } from './page.ts';

export interface StatePage extends CountedPage<ListedFile> {
  next_cursor: string | null;
  changes_cursor: string;
}

/**
 * Lists files in order of creation. A cursor holds the last file's number, which no rename or replacement changes,
 * and the count of files listed so far, which the next page reports as its offset.
 */
export async function listState(
  scope: FolderScope,
  request: PageRequest & { cursor?: string },
): Promise<StatePage> {
  const [after = 0, offset = request.offset] = request.cursor?.split('.').map(Number) ?? [];
  const [[head], rows] = await batch(scope.db, [
    selectLogHead(scope),
    selectPage<ListedFile & { number: number }>({
      columns: { ...LISTED_COLUMNS, number: files.number },
      bytes: entryBytes,
      rest: sql`from ${files} where ${inFolder(scope)} and ${gt(files.number, after)} order by ${files.number}`,
      offset: request.offset,
      limit: request.limit,
    }),
  ]);
  const page = toPage(rows, { offset, limit: request.limit });
  return {
    ...page,
    total_count: head?.file_count ?? 0,
    next_cursor: page.has_more ? `${page.items.at(-1)?.number}.${offset + page.items.length}` : null,
    changes_cursor: headCursor(head),
  };
}
