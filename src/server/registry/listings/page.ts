import { type SQL, sql } from 'drizzle-orm';
import { KiB, LIMITS } from '../../../protocol/limits.ts';
import { aliased, type Expression, type Fields } from '../core/sql.ts';

/** The bytes for a page's rows. The rest is left for the envelope and for a full page of subdirectories. */
const BUDGET = LIMITS.pageBytes - 256 * KiB;

export interface PageRequest {
  offset: number;
  limit: number;
}

export interface Page<Item> extends PageRequest {
  items: Item[];
  has_more: boolean;
}

export type CountedPage<Item> = Page<Item> & { total_count: number };

export type SizedRow<Item> = Item & { bytes_so_far: number };

interface PageSource {
  columns: Fields;
  /** An upper bound on the size of one row in the answer. */
  bytes: SQL;
  /** FROM, WHERE and ORDER BY. */
  rest: SQL;
  offset: Expression;
  limit: number;
}

/**
 * Selects a page and one row more, which tells that more follow. The page is cut to its byte budget in
 * SQL, since 5,000 of the longest entries would not fit in the Worker's memory.
 */
export const selectPage = <Item>({
  columns,
  bytes,
  rest,
  offset,
  limit,
}: PageSource): SQL<SizedRow<Item>[]> => sql`
  select * from (
    select *, sum(bytes) over (rows unbounded preceding) as bytes_so_far
    from (select ${aliased({ ...columns, bytes })} ${rest} limit ${limit + 1} offset ${offset}))
  where bytes_so_far - bytes <= ${BUDGET}`;

/** Makes a page of the selected rows. If the byte budget cut it short, its `limit` is its actual length. */
export function toPage<Item>(rows: SizedRow<Item>[], { offset, limit }: PageRequest): Page<Item> {
  const items = rows.filter((row, index) => index < limit && row.bytes_so_far <= BUDGET);
  const has_more = items.length < rows.length;
  return { items, has_more, offset, limit: has_more ? items.length : limit };
}
