import { and, eq, or, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import type { SortKey, SortOrder } from '../../../protocol/schemas/listings.ts';
import { files } from '../core/schema.ts';
import { jsonSet } from '../core/sql.ts';

const SORT_COLUMNS: Record<SortKey, SQLWrapper> = {
  file_name: files.name_key,
  size_bytes: files.size_bytes,
  created_at: files.created_at,
  updated_at: files.updated_at,
  extension: files.extension,
  uploaded_by: files.uploaded_by,
};

/** The row id breaks ties. Every index ends with it, so a sort by name still reads `files_by_name` in order. */
export function orderFiles({ sort_by, sort_order }: { sort_by: SortKey; sort_order: SortOrder }): SQL {
  const direction = sort_order === 'asc' ? sql`asc` : sql`desc`;
  return sql`order by ${SORT_COLUMNS[sort_by]} ${direction}, ${files.row} ${direction}`;
}

function hasEnding(endings: string[]): SQL | undefined {
  const compound = endings.filter((ending) => ending.lastIndexOf('.') > 0);
  return or(
    sql`${files.extension} in ${jsonSet(endings)}`,
    compound.length > 0
      ? sql`exists (select 1 from ${jsonSet(compound)} where substr(${files.name_key}, -length(value)) = value)`
      : undefined,
  );
}

/** The filters that browsing and searching share. Undefined if none is set. */
export const matchesFilters = (filters: { file_type?: string[]; uploaded_by?: string }): SQL | undefined =>
  and(
    filters.file_type ? hasEnding(filters.file_type) : undefined,
    filters.uploaded_by ? eq(files.uploaded_by, filters.uploaded_by) : undefined,
  );
