import { type SQL, sql } from 'drizzle-orm';
import type { AttributesEntry, AttributesFailureReason } from '../../../protocol/schemas/attributes.ts';
import { write } from '../core/operation.ts';
import { files } from '../core/schema.ts';
import { belongsToOtherActor, type FolderScope } from '../core/scope.ts';
import { firstThatHolds, jsonTable } from '../core/sql.ts';
import { settle } from './ledger.ts';
import { applyMetadata, decideEdits, joinFile, stage, UNCHANGED, type Verdicts } from './stage.ts';

type Verdict = AttributesFailureReason | 'unchanged';

function stageAttributes(scope: FolderScope, entries: AttributesEntry[]): SQL {
  const { from, column: input } = jsonTable(entries, (entry, position) => ({ ...entry, position }));
  return stage(
    scope,
    {
      ...UNCHANGED,
      position: input('position'),
      verdict: firstThatHolds<Verdict>(
        ['not_found', sql`${files.row} is null`],
        ['forbidden', belongsToOtherActor(scope, files.uploaded_by)],
        ['revision_mismatch', sql`${files.revision_id} <> ${input('base_revision_id')}`],
        ['unchanged', sql`${files.encrypted_attributes} = ${input('encrypted_attributes')}`],
      ),
      encrypted_attributes: input('encrypted_attributes'),
    },
    sql`${from} ${joinFile(scope, input('path_hash'))}`,
  );
}

/**
 * Gives the entries that failed. The revision does not change, so that a `touch` on one machine does not conflict
 * with an edit on another. No two entries may name the same file.
 */
export async function setAttributes(
  scope: FolderScope,
  entries: AttributesEntry[],
): Promise<{ path_hash: string; reason: AttributesFailureReason }[]> {
  const verdicts = await write<Verdicts<Verdict>>(scope.db, (operation) => [
    stageAttributes(scope, entries),
    ...decideEdits(operation),
    applyMetadata(operation),
    ...settle(scope, operation, 'updated'),
  ]);
  return entries.flatMap(({ path_hash }, position) => {
    const reason = verdicts.entries[position];
    return typeof reason === 'string' && reason !== 'unchanged' ? { path_hash, reason } : [];
  });
}
