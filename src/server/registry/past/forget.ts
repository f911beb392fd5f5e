import { type SQL, sql } from 'drizzle-orm';
import type { PurgeAnswer, SeenFile } from '../../../protocol/schemas/past.ts';
import { orm } from '../core/database.ts';
import { write } from '../core/operation.ts';
import { changes, edits, versions } from '../core/schema.ts';
import { type FolderScope, folderId } from '../core/scope.ts';
import { exists, firstThatHolds, insertSelect, jsonObject, jsonTable } from '../core/sql.ts';
import { dropRefused } from '../edits/stage.ts';
import { linkedChanges } from '../listings/history.ts';
import { FOUND, foundBelongsToOtherActor, foundHasChanged, joinById } from './trash.ts';
import { markDropped, releaseDropped } from './versions.ts';

function stageFiles(scope: FolderScope, entries: SeenFile[]): SQL {
  const { from, column: input } = jsonTable(entries, (entry) => entry);
  return insertSelect(
    edits,
    {
      verdict: firstThatHolds(
        ['forbidden', foundBelongsToOtherActor(scope)],
        ['changed', foundHasChanged(input)],
      ),
      file_id: input('id'),
      file_number: FOUND.number,
      previous: FOUND.head,
    },
    sql`from ${from} ${joinById(scope, input('id'))}`,
  );
}

/**
 * Permanently removes all versions and earlier names of these files, and deleted files entirely. All or nothing. An
 * unknown file is no error, so this can be repeated. The change log keeps the path hashes.
 */
export async function purgeFiles(scope: FolderScope, entries: SeenFile[]): Promise<PurgeAnswer> {
  const theirVersions = sql`from ${edits} cross join ${versions}
    on ${versions.folder_id} = ${folderId(scope)} and ${versions.file_number} = ${edits.file_number}`;
  const theirChanges = linkedChanges(
    sql`select ${folderId(scope)} as folder_id, ${edits.previous} as head from ${edits}`,
  );
  const failure = jsonObject({ id: edits.file_id, reason: edits.verdict });
  const { refusal, ...answer } = await write<PurgeAnswer & { refusal: string | null }>(
    scope.db,
    (operation) => [
      stageFiles(scope, entries),
      operation.decide(
        {
          refusal: firstThatHolds(['aborted', exists(edits, sql`${edits.verdict} is not null`)]),
          failures: sql`json((select json_group_array(${failure}) from ${edits} where ${edits.verdict} is not null))`,
          purged_contents: sql`count(*)`,
          purged_bytes: sql`coalesce(sum(${versions.blob_bytes}), 0)`,
        },
        theirVersions,
      ),
      dropRefused(operation),
      sql`update ${changes} set before = null, purged = 1, in_trash = null
      where ${changes.folder_id} = ${folderId(scope)} and ${changes.seq} in (${theirChanges}) and ${changes.before} is not null`,
      markDropped(sql`select ${versions.row} ${theirVersions}`),
      ...releaseDropped(operation.now),
      orm.delete(edits),
    ],
  );
  return refusal ? { ...answer, purged_contents: 0, purged_bytes: 0 } : answer;
}
