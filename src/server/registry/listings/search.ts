import { and, eq, gte, lte, type SQL, sql } from 'drizzle-orm';
import type { SearchQuery } from '../../../protocol/schemas/listings.ts';
import { foldCase } from '../../../protocol/text.ts';
import { batch, only } from '../core/database.ts';
import { entryBytes, LISTED_COLUMNS, type ListedFile } from '../core/file-rows.ts';
import { files, folders } from '../core/schema.ts';
import { type AccountScope, isVisibleFolder } from '../core/scope.ts';
import { byteLength } from '../core/sql.ts';
import { matchesFilters, orderFiles } from './file-filters.ts';
import { type CountedPage, selectPage, toPage } from './page.ts';

export type FoundFile = ListedFile & { folder_hash: string; folder_label: string };

function contains(text: string): SQL {
  const needle = foldCase(text.normalize('NFC'));
  return sql`(instr(${files.name_key}, ${needle}) or instr(${files.directory_key} || ${files.leaf_key}, ${needle}))`;
}

/** Without a `file_id` it scans the scope's files: no index finds a substring, and a database with FTS5 cannot be exported. */
export async function searchFiles(
  scope: AccountScope,
  request: SearchQuery,
): Promise<CountedPage<FoundFile>> {
  const { q, file_id, size_min, size_max, date_from, date_to, offset, limit } = request;
  const matches = sql`from ${folders} cross join ${files} on ${eq(files.folder_id, folders.id)} where ${and(
    isVisibleFolder(scope),
    file_id === undefined ? undefined : eq(files.path_hash, file_id),
    q === undefined ? undefined : contains(q),
    matchesFilters(request),
    size_min === undefined ? undefined : gte(files.size_bytes, size_min),
    size_max === undefined ? undefined : lte(files.size_bytes, size_max),
    date_from === undefined ? undefined : gte(files.created_at, date_from),
    date_to === undefined ? undefined : lte(files.created_at, date_to),
  )}`;
  const [counts, rows] = await batch(scope.db, [
    sql<{ total_count: number }[]>`select count(*) as total_count ${matches}`,
    selectPage<FoundFile>({
      columns: {
        ...LISTED_COLUMNS,
        folder_hash: folders.hash,
        folder_label: sql`coalesce(${folders.label}, '')`,
      },
      bytes: sql`${entryBytes} + 60 + ${byteLength(sql`json_quote(${folders.label})`)}`,
      rest: sql`${matches} ${orderFiles(request)}`,
      offset,
      limit,
    }),
  ]);
  return { ...toPage(rows, request), ...only(counts) };
}
