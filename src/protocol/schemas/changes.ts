import * as z from 'zod';
import { LIMITS, PAGE_SIZES } from '../limits.ts';
import { changesCursor } from './cursors.ts';
import { bytes32, count, numberInUrl, pageFields, pageLimit, pageQuery, unixSeconds } from './fields.ts';
import { fileEntry } from './listings.ts';

const CHANGE_KINDS = ['created', 'updated', 'renamed', 'deleted'] as const;

export const change = z.object({
  kind: z.enum(CHANGE_KINDS),
  id: z.string(),
  path_hash: bytes32,
  old_path_hash: bytes32.nullable().describe('Set for a rename.'),
  revision_id: bytes32,
  revision_seq: count,
  actor: z.string(),
  at: unixSeconds,
  file: fileEntry.nullable().describe('The file as it is now, or null if it has been deleted.'),
});
export type Change = z.output<typeof change>;

export const changesQuery = z.object({
  cursor: changesCursor,
  limit: pageLimit(PAGE_SIZES.changes),
  wait: numberInUrl
    .transform((seconds) => Math.min(seconds, LIMITS.longPollSeconds))
    .default(0)
    .describe(`Seconds to wait for a change if there is none, at most ${LIMITS.longPollSeconds}`),
});

export const changesResponse = z.object({
  changes: z.array(change),
  next_cursor: changesCursor,
  has_more: z.boolean(),
  directories_changed: z.boolean(),
});

export const historyQuery = z.object(pageQuery(PAGE_SIZES.changes));
export const historyResponse = z.object({ changes: z.array(change), ...pageFields });
