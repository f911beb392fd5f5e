import { sql } from 'drizzle-orm';
import { splitPath } from '../../../../protocol/paths.ts';
import { findFile } from '../../core/file-rows.ts';
import { pathColumns } from '../../core/names.ts';
import { edits, files } from '../../core/schema.ts';
import type { FolderScope } from '../../core/scope.ts';
import { exists, firstThatHolds } from '../../core/sql.ts';
import { renameFiles } from '../rename.ts';
import { refuseRepeats, refuseWhere } from '../stage.ts';
import {
  checkMovable,
  checkNewPath,
  hasPath,
  isNameTaken,
  moveTo,
  type NamedFile,
  nameTaken,
  notMovable,
  retryWhileStale,
  STALE,
  sharedPath,
} from './rules.ts';

/** Gives the names to try for a file in `directory`, as one array for each round. */
export type Candidates = (directory: string) => Iterable<string[]>;

/** Moves the file to the first of `names` that is free. All are staged, so the write itself makes the choice. */
async function takeFirstFree(
  scope: FolderScope,
  file: NamedFile,
  names: string[],
): Promise<string | undefined | typeof STALE> {
  const { directory } = splitPath(file.relative_path);
  const isThere = hasPath(scope, pathColumns(file.relative_path));
  const isUnchanged = sql`${isThere} and ${files.revision_id} = ${file.revision_id}`;
  for (const name of names) checkNewPath(directory + name);
  const { refusal, results } = await renameFiles<'stale' | 'shared'>(
    scope,
    names.map((name) => moveTo(file, directory + name, name)),
    {
      atomic: false,
      extraChecks: [
        refuseWhere(isNameTaken(scope, edits), 'target_exists'),
        refuseRepeats(edits.file_row, 'aborted'),
      ],
      refusal: firstThatHolds(
        ['stale', sql`not ${exists(files, isUnchanged)}`],
        ['shared', sql`(select count(*) from ${files} where ${isThere}) > 1`],
      ),
    },
  );
  if (refusal === 'shared') throw sharedPath();
  if (refusal) return STALE;
  return names[results.findIndex((result) => typeof result !== 'string')];
}

/** Renames a file within its directory, and gives its new name. */
export async function renameFile(
  scope: FolderScope,
  file: NamedFile,
  candidates: Candidates,
): Promise<string | typeof STALE> {
  checkMovable(scope, file);
  const { directory, leaf } = splitPath(file.relative_path);
  for (const names of candidates(directory)) {
    if (names[0] === leaf) return leaf;
    const name = await takeFirstFree(scope, file, names);
    if (name !== undefined) return name;
  }
  throw nameTaken();
}

export function renameFileById(scope: FolderScope, id: string, candidates: Candidates): Promise<string> {
  return retryWhileStale(async () => {
    const file = await findFile(scope, 'id', id);
    const sealed = Number(file.encrypted_path !== '');
    checkMovable(scope, { ...file, sealed });
    if (file.leaf === null)
      throw notMovable('The file has no stored path, so it moves only through /rename_files.');
    return renameFile(scope, { ...file, sealed, relative_path: `${file.directory}${file.leaf}` }, candidates);
  });
}
