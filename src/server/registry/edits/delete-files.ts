import { type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { ProtocolError, type Revision, RevisionConflict } from '../../../protocol/errors.ts';
import { orm } from '../core/database.ts';
import { noSuchFile } from '../core/file-rows.ts';
import { type Operation, write } from '../core/operation.ts';
import { edits, files } from '../core/schema.ts';
import { belongsToOtherActor, type FolderScope, permanentLossForbidden } from '../core/scope.ts';
import { firstThatHolds, jsonObject, jsonTable } from '../core/sql.ts';
import { settle } from './ledger.ts';
import { decideEdits, dropRefused, joinFile, refuseRepeats, stage, type Verdicts } from './stage.ts';

export interface Deletion {
  path_hash: string;
  /** Null deletes whatever revision is there. */
  base_revision_id: string | null;
}

type Reason = 'not_found' | 'forbidden' | 'revision_mismatch';

function stageDeletions(scope: FolderScope, deletions: Deletion[]): SQL {
  if (!scope.mayEndContent) throw permanentLossForbidden();
  const { from, column: input } = jsonTable(deletions, (entry, position) => ({ ...entry, position }));
  return stage(
    scope,
    {
      position: input('position'),
      verdict: firstThatHolds<Reason>(
        ['not_found', sql`${files.row} is null`],
        ['forbidden', belongsToOtherActor(scope, files.uploaded_by)],
        ['revision_mismatch', sql`${files.revision_id} <> ${input('base_revision_id')}`],
      ),
      path_hash: files.path_hash,
      revision_id: files.revision_id,
      revision_seq: files.revision_seq,
    },
    sql`${from} ${joinFile(scope, input('path_hash'))}`,
  );
}

const applyDeletions = (scope: FolderScope, operation: Operation): SQLWrapper[] => [
  orm.delete(files).where(sql`${files.row} in (select ${edits.file_row} from ${edits})`),
  ...settle(scope, operation, 'deleted'),
];

/** Gives a result for each deletion, in order. If several would delete the same file, only the first does. */
export async function deleteFiles(
  scope: FolderScope,
  deletions: Deletion[],
): Promise<{ path_hash: string; result: Reason | 'deleted' }[]> {
  const repeats = new Set(deletions.map((deletion) => deletion.path_hash)).size < deletions.length;
  const { entries } = await write<Verdicts<Reason>>(scope.db, (operation) => [
    stageDeletions(scope, deletions),
    ...(repeats ? [refuseRepeats(edits.file_row, 'not_found')] : []),
    ...decideEdits(operation),
    ...applyDeletions(scope, operation),
  ]);
  return deletions.map(({ path_hash }, position) => {
    const verdict = entries[position];
    return { path_hash, result: typeof verdict === 'string' ? verdict : 'deleted' };
  });
}

export async function deleteFile(scope: FolderScope, deletion: Deletion): Promise<void> {
  const { refusal, current } = await write<{ refusal: Reason | null; current: Revision }>(
    scope.db,
    (operation) => [
      stageDeletions(scope, [deletion]),
      operation.decide(
        {
          refusal: edits.verdict,
          current: jsonObject({ revision_id: edits.revision_id, revision_seq: edits.revision_seq }),
        },
        sql`from ${edits}`,
      ),
      dropRefused(operation),
      ...applyDeletions(scope, operation),
    ],
  );
  if (refusal === 'not_found') throw noSuchFile();
  if (refusal === 'forbidden') {
    throw new ProtocolError('forbidden', 'This token may delete only files that its actor uploaded.');
  }
  if (refusal) throw new RevisionConflict("base_revision_id is not the file's current revision.", current);
}
