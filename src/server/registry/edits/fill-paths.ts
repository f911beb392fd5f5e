import { type SQL, sql } from 'drizzle-orm';
import { relativePath } from '../core/file-rows.ts';
import { nameColumns, pathColumns } from '../core/names.ts';
import { write } from '../core/operation.ts';
import { edits, files } from '../core/schema.ts';
import { belongsToOtherActor, type FolderScope } from '../core/scope.ts';
import { firstThatHolds, jsonTable } from '../core/sql.ts';
import { settle } from './ledger.ts';
import {
  applyMetadata,
  decideEdits,
  joinFile,
  refuseRepeats,
  stage,
  UNCHANGED,
  type Verdicts,
} from './stage.ts';

export interface PathEntry {
  path_hash: string;
  relative_path: string;
}

type Reason = 'not_found' | 'skipped' | 'forbidden' | 'path_mismatch';

function stagePaths(scope: FolderScope, entries: PathEntry[]): SQL {
  const { from, column: input } = jsonTable(entries, ({ path_hash, relative_path }, position) => {
    const place = pathColumns(relative_path);
    return { position, path_hash, ...place, ...nameColumns(place.leaf) };
  });
  const named = (column: 'name_key' | 'extension' | 'category'): SQL =>
    sql`iif(${files.file_name} is null, ${input(column)}, ${files[column]})`;
  return stage(
    scope,
    {
      ...UNCHANGED,
      position: input('position'),
      verdict: firstThatHolds<Reason>(
        ['not_found', sql`${files.row} is null`],
        ['skipped', sql`${relativePath} = ${input('directory')} || ${input('leaf')}`],
        ['forbidden', belongsToOtherActor(scope, files.uploaded_by)],
        ['path_mismatch', sql`${files.leaf} is not null`],
      ),
      directory: input('directory'),
      directory_key: input('directory_key'),
      leaf: input('leaf'),
      leaf_key: input('leaf_key'),
      name_key: named('name_key'),
      extension: named('extension'),
      category: named('category'),
    },
    sql`${from} ${joinFile(scope, input('path_hash'))}`,
  );
}

/** Sets the path of files that have none, without changing their revision. Gives the result of each entry. */
export async function fillPaths(
  scope: FolderScope,
  entries: PathEntry[],
): Promise<Map<PathEntry, Reason | 'updated'>> {
  const repeats = new Set(entries.map((entry) => entry.path_hash)).size < entries.length;
  const verdicts = await write<Verdicts<Reason | 'repeat'>>(scope.db, (operation) => [
    stagePaths(scope, entries),
    ...(repeats ? [refuseRepeats(edits.file_row, 'repeat')] : []),
    ...decideEdits(operation),
    applyMetadata(operation),
    ...settle(scope, operation, 'updated'),
  ]);
  const resultOf = (entry: PathEntry, position: number): Reason | 'updated' => {
    const verdict = verdicts.entries[position];
    if (verdict !== 'repeat') return typeof verdict === 'string' ? verdict : 'updated';
    const first = entries.find((other) => other.path_hash === entry.path_hash);
    return first?.relative_path === entry.relative_path ? 'skipped' : 'path_mismatch';
  };
  return new Map(entries.map((entry, position) => [entry, resultOf(entry, position)]));
}
