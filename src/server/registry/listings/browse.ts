import { and, eq, ne, type SQL, sql } from 'drizzle-orm';
import type { BrowseQuery, Subfolder } from '../../../protocol/schemas/listings.ts';
import { foldCase } from '../../../protocol/text.ts';
import { batch, only } from '../core/database.ts';
import { entryBytes, inFolder, LISTED_COLUMNS, type ListedFile } from '../core/file-rows.ts';
import { asDirectory } from '../core/names.ts';
import { directories, files } from '../core/schema.ts';
import { type FolderScope, folderId } from '../core/scope.ts';
import { within } from '../core/sql.ts';
import { matchesFilters, orderFiles } from './file-filters.ts';
import { type CountedPage, selectPage, toPage } from './page.ts';

export function segmentAfter(
  path: typeof directories.path | typeof directories.path_key,
  prefix: string,
): SQL {
  const rest = sql`substr(${path}, length(${prefix}) + 1)`;
  return sql`substr(${rest}, 1, instr(${rest}, '/') - 1)`;
}

/** Selects the directories beneath `directory`, at any depth. */
export function isBelow(scope: FolderScope, directory: string): SQL | undefined {
  const { folder_id, path } = directories;
  return and(eq(folder_id, folderId(scope)), within(path, directory), ne(path, directory));
}

/** Lists subdirectories and then files, under one offset. Totals come from `directories`, not from file rows. */
export async function browse(
  scope: FolderScope,
  request: BrowseQuery,
): Promise<CountedPage<ListedFile> & { folders: Subfolder[] }> {
  const { offset, limit } = request;
  const directory = asDirectory(request.path);
  const filter = matchesFilters(request);
  const inThisFolder = eq(directories.folder_id, folderId(scope));

  const name = segmentAfter(directories.path, directory);
  const below = sql`from ${directories} where ${filter ? sql`false` : isBelow(scope, directory)}`;
  const subfolderCount = sql`(select count(distinct ${name}) ${below})`;

  const here = sql`from ${files} where ${and(inFolder(scope), eq(files.directory, directory), filter)}`;
  const fileCount = filter
    ? sql`(select count(*) ${here})`
    : sql`coalesce((select ${directories.file_count} from ${directories}
        where ${and(inThisFolder, eq(directories.path, directory))}), 0)`;

  const [counts, folders, rows] = await batch(scope.db, [
    sql<{ total_count: number }[]>`select ${subfolderCount} + ${fileCount} as total_count`,
    sql<Subfolder[]>`
      select ${name} as name, sum(${directories.file_count}) as file_count, sum(${directories.total_bytes}) as total_bytes
      ${below} group by name order by min(${segmentAfter(directories.path_key, foldCase(directory))}), name
      limit ${limit} offset ${offset}`,
    selectPage<ListedFile>({
      columns: LISTED_COLUMNS,
      bytes: entryBytes,
      rest: sql`${here} ${orderFiles(request)}`,
      offset: offset === 0 ? 0 : sql`max(0, ${offset} - ${subfolderCount})`,
      limit,
    }),
  ]);

  const { total_count } = only(counts);
  const page = toPage(rows, { offset, limit: limit - folders.length });
  return {
    ...page,
    folders,
    total_count,
    limit: folders.length + page.limit,
    has_more: offset + folders.length + page.items.length < total_count,
  };
}
