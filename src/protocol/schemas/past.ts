import * as z from 'zod';
import { PAGE_SIZES } from '../limits.ts';
import { change } from './changes.ts';
import { changesCursor } from './cursors.ts';
import {
  accountBody,
  bytes32,
  bytes64,
  count,
  distinct,
  folderHash,
  folderParams,
  hex64,
  numberInUrl,
  pageLimit,
  rule,
  unixSeconds,
} from './fields.ts';
import { fileEntry, findFilesQuery } from './listings.ts';

const lifelongId = z.guid('expected the id of a file').toLowerCase();

/** A change, with the state that the file had just before it. */
export const pastChange = change.extend({
  version: count.describe('The number of the change, which also identifies the state before it.'),
  at_ms: count,
  cursor: changesCursor.describe('Pass it to /changes to continue after this change.'),
  batch: z.string().optional().describe('The same for all changes that were made in one atomic step.'),
  before: fileEntry.nullable().describe('Null for a creation, and where the state was purged or never kept.'),
  purged: z.boolean(),
  kept: z.boolean().describe('Whether the content of `before` is still there.'),
  kept_until: unixSeconds.nullable().describe('When that content expires. Null if it is gone or current.'),
  base_revision_id: hex64.nullable().describe("The file's revision now, also in the trash."),
});
export type PastChange = z.output<typeof pastChange>;

const nextCursor = (pattern: RegExp): z.ZodOptional<z.ZodString> =>
  z.string().regex(pattern, 'expected the next_cursor of an earlier page').optional();
const limit = pageLimit(PAGE_SIZES.changes);

export const pastPage = z.object({ changes: z.array(pastChange), next_cursor: z.string().nullable() });

export const momentQuery = z
  .object({
    at_ms: numberInUrl.optional().describe('A time, in milliseconds since 1970.'),
    version: numberInUrl.optional().describe('The moment just after this change, and all of its batch.'),
    cursor: nextCursor(/^\d{1,15}\.\d{1,15}$/),
    limit,
  })
  .check(
    rule(({ at_ms, version, cursor }) =>
      cursor === undefined && (at_ms === undefined) === (version === undefined)
        ? 'give either at_ms or version'
        : undefined,
    ),
  );
export const momentResponse = pastPage.extend({ folder_created_at: unixSeconds.nullable() });

export const trashQuery = z.object({ cursor: lifelongId.optional(), limit });

export const versionsParams = folderParams.extend({ id: lifelongId });
export const versionsQuery = z.object({ cursor: nextCursor(/^\d{1,15}$/), limit });
export const historyQuery = versionsQuery.extend({
  path_hashes: findFilesQuery.shape.path_hashes.optional(),
});
export const versionParams = folderParams.extend({ version: numberInUrl });

/** A file as the caller last saw it. Deleting a file does not change its revision, so `deleted` is needed too. */
const seenFile = z.object({ id: lifelongId, base_revision_id: hex64, deleted: z.boolean() });
export type SeenFile = z.output<typeof seenFile>;

const restoreEntry = seenFile.extend({
  version: count
    .nullish()
    .describe('The file becomes what it was before this change. The default is its latest change.'),
});
export type RestoreEntry = z.output<typeof restoreEntry>;

export const restoreRequest = accountBody({
  folder_hash: folderHash,
  entries: z.array(restoreEntry).check(distinct('entries', 'id')),
  signature: bytes64,
  signing_key: bytes32,
});

const restoreFailureReason = z.enum(['forbidden', 'purged', 'changed', 'not_kept', 'target_exists']);
export type RestoreFailureReason = z.output<typeof restoreFailureReason>;

export const restoreResponse = z.object({
  restored: z.array(z.object({ id: z.string(), revision_id: hex64, revision_seq: count })),
  failures: z.array(z.object({ id: z.string(), reason: restoreFailureReason })),
});
export type RestoreAnswer = z.output<typeof restoreResponse>;

export const purgeRequest = accountBody({
  folder_hash: folderHash,
  entries: z.array(seenFile).check(distinct('entries', 'id')),
});

export const purgeResponse = z.object({
  purged_contents: count,
  purged_bytes: count,
  failures: z.array(z.object({ id: z.string(), reason: z.enum(['forbidden', 'changed']) })),
});
export type PurgeAnswer = z.output<typeof purgeResponse>;
