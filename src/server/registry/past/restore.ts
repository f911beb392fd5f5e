import { type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { alias } from 'drizzle-orm/sqlite-core';
import { randomHex } from '../../../protocol/bytes.ts';
import { ProtocolError } from '../../../protocol/errors.ts';
import type { RestoreAnswer, RestoreEntry, RestoreFailureReason } from '../../../protocol/schemas/past.ts';
import { exceedsQuota } from '../accounts/quota.ts';
import { orm } from '../core/database.ts';
import { type Operation, write } from '../core/operation.ts';
import { changes, edits, files, versions } from '../core/schema.ts';
import { type FolderScope, folderId } from '../core/scope.ts';
import { firstThatHolds, insertSelect, jsonTable } from '../core/sql.ts';
import { STATE_COLUMNS, stateValue, stateValues } from '../core/states.ts';
import { settle, storedGrowth } from '../edits/ledger.ts';
import { dropRefused, refuseRepeats, refuseWhere, stage } from '../edits/stage.ts';
import { FOUND, foundBelongsToOtherActor, foundHasChanged, joinById } from './trash.ts';
import { isKept, restoresContent } from './versions.ts';

// A restore gives each file the state that it had before one of its changes. Restoring to before its creation deletes
// it. A file keeps its id and number, even from the trash, so clients that follow changes see the same file.

const target = alias(changes, 'target');
const occupant = alias(files, 'occupant');

/** The columns that ledger.ts needs in `edits`. The others are copied straight from the kept state to `files`. */
const COUNTED = [
  'directory',
  'directory_key',
  'category',
  'source',
  'size_bytes',
  'blob_bytes',
  'blob_key',
] as const;

function stageRestore(scope: FolderScope, entries: RestoreEntry[], now: number): SQL {
  const { from, column: input } = jsonTable(entries, (entry, position) => ({
    ...entry,
    position,
    version: entry.version ?? null,
    revision_id: randomHex(32),
  }));
  const deletes = sql`${target.before} is null`;
  // A change that kept the revision, such as a new modification time, counts as one that the caller has not seen.
  const wasTouched = sql`${input('version')} is null and ${files.row} is not null
    and (${target.revision_id} <> ${files.revision_id} or ${stateValue(target.before, 'revision_id')} = ${files.revision_id})`;
  const canDelete = sql`${target.kind} is 'created' and ${files.row} is not null`;
  return stage(
    scope,
    {
      ...stateValues(target.before, COUNTED),
      position: input('position'),
      verdict: firstThatHolds<RestoreFailureReason>(
        ['forbidden', foundBelongsToOtherActor(scope)],
        ['purged', target.purged],
        ['changed', sql`${foundHasChanged(input)} or ${wasTouched}`],
        [
          'not_kept',
          sql`${FOUND.number} is null or not iif(${deletes}, ${canDelete}, ${isKept(scope, target.before, now)})`,
        ],
      ),
      file_number: FOUND.number,
      file_id: input('id'),
      previous: FOUND.head,
      restored: target.before,
      path_hash: sql`coalesce(${stateValue(target.before, 'path_hash')}, ${FOUND.path_hash})`,
      revision_id: sql`iif(${deletes}, ${FOUND.revision_id}, ${input('revision_id')})`,
      // `revision_seq` must not decrease, either for the file or for the path that it moves to.
      revision_seq: sql`iif(${deletes}, ${FOUND.revision_seq}, max(${FOUND.revision_seq}, coalesce(${occupant.revision_seq}, 0)) + 1)`,
      occupant_row: occupant.row,
    },
    sql`${from} ${joinById(scope, input('id'))}
      left join ${changes} as target indexed by changes_in_order on ${target.folder_id} = ${folderId(scope)}
        and ${target.seq} = coalesce(${input('version')}, ${FOUND.head}) and ${target.file_id} = ${input('id')}
      left join ${files} as occupant on ${occupant.folder_id} = ${folderId(scope)}
        and ${occupant.path_hash} = ${stateValue(target.before, 'path_hash')}`,
  );
}

const stagedRows = sql`(select ${edits.file_row} from ${edits} where ${edits.file_row} is not null)`;

const refuseTakenPaths = [
  refuseWhere(
    sql`${edits.occupant_row} not in ${stagedRows} and ${edits.occupant_row} is not null`,
    'target_exists',
  ),
  refuseRepeats(sql`iif(${edits.restored} is null, ${edits.position}, ${edits.path_hash})`, 'target_exists'),
];

/** Deletes all the rows before inserting any, so that files can swap paths. */
const applyRestore = (scope: FolderScope, { now }: Operation): SQLWrapper[] => [
  orm.delete(files).where(sql`${files.row} in ${stagedRows}`),
  insertSelect(
    files,
    {
      ...stateValues(edits.restored, STATE_COLUMNS),
      id: edits.file_id,
      folder_id: folderId(scope),
      number: edits.file_number,
      revision_id: edits.revision_id,
      revision_seq: edits.revision_seq,
      last_change: edits.last_change,
      updated_at: now,
    },
    sql`from ${edits} where ${edits.restored} is not null`,
  ),
  orm
    .delete(versions)
    .where(sql`${versions.blob_key} in (select ${edits.blob_key} from ${edits} where ${restoresContent})`),
  sql`update ${changes} set in_trash = null where ${changes.folder_id} = ${folderId(scope)}
    and ${changes.seq} in (select ${edits.previous} from ${edits} where ${edits.file_row} is null)`,
];

interface Outcome {
  refusal: 'aborted' | 'quota_exceeded' | null;
  growth: number;
  /** Tuples instead of objects, so that the outcome of the largest batch fits in one D1 value. */
  entries: [id: string, reason: RestoreFailureReason | null, revision_id: string, revision_seq: number][];
}

/** All or nothing, in one round trip. No blob is copied. */
export async function restoreFiles(scope: FolderScope, entries: RestoreEntry[]): Promise<RestoreAnswer> {
  if (scope.retentionDays === 0) {
    throw new ProtocolError('not_kept', 'This server keeps no past: its RETENTION_DAYS is 0.');
  }
  const result = sql`json_array(${edits.file_id}, ${edits.verdict}, ${edits.revision_id}, ${edits.revision_seq})`;
  const outcome = await write<Outcome>(scope.db, (operation) => [
    stageRestore(scope, entries, operation.now),
    ...refuseTakenPaths,
    operation.decide(
      {
        refusal: firstThatHolds(
          ['aborted', sql`refused`],
          ['quota_exceeded', exceedsQuota(scope.account, sql`growth`, operation.now)],
        ),
        growth: sql`growth`,
        entries: sql`json(results)`,
      },
      sql`from (select count(${edits.verdict}) as refused, ${storedGrowth} as growth, json_group_array(${result}) as results from ${edits})`,
    ),
    dropRefused(operation),
    ...applyRestore(scope, operation),
    ...settle(scope, operation, 'restored'),
  ]);
  if (outcome.refusal === 'quota_exceeded') {
    throw new ProtocolError(
      'quota_exceeded',
      `Restoring ${outcome.growth} more bytes would pass the account's quota. Nothing was restored.`,
    );
  }
  return {
    restored: outcome.refusal
      ? []
      : outcome.entries.map(([id, , revision_id, revision_seq]) => ({ id, revision_id, revision_seq })),
    failures: outcome.entries.flatMap(([id, reason]) => (reason ? { id, reason } : [])),
  };
}
