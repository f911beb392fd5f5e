import * as z from 'zod';
import { CATEGORIES, SOURCES } from '../file-types.ts';
import { count, folderHash, unixSeconds } from './fields.ts';

export const summaryQuery = z.object({ folder_hash: folderHash.optional() });

export const userSummaryResponse = z.object({
  ss58_address: z.string(),
  total_bytes: count,
  file_count: count,
  created_at: unixSeconds,
  updated_at: unixSeconds,
});

/** For each name, the number of files as `<name>` and their total size as `<name>_bytes`. */
export type Breakdown<Name extends string> = Record<Name | `${Name}_bytes`, number>;

function breakdown<Name extends string>(names: readonly Name[]) {
  const keys = names.flatMap((name) => [name, `${name}_bytes`]);
  const shape = Object.fromEntries(keys.map((key) => [key, count])) as Record<
    keyof Breakdown<Name>,
    typeof count
  >;
  return z.object(shape);
}

export const fileTypeSummaryResponse = breakdown(CATEGORIES);
export const sourceSummaryResponse = breakdown(SOURCES);
