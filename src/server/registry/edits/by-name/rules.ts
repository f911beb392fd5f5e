import { eq, type SQL, sql } from 'drizzle-orm';
import { ProtocolError } from '../../../../protocol/errors.ts';
import { pathHash, pathProblem } from '../../../../protocol/paths.ts';
import type { FileRow } from '../../core/file-rows.ts';
import { directories, files } from '../../core/schema.ts';
import { type FolderScope, folderId } from '../../core/scope.ts';
import type { Expression } from '../../core/sql.ts';
import type { Move } from '../stage-moves.ts';

// Renames for callers that send names instead of hashes. SQL cannot compute a path's hash, so these renames read
// first and then write, with all that they read as the write's precondition. If it no longer holds, nothing moves and
// they read again.

export type NamedFile = Pick<FileRow, 'path_hash' | 'revision_id' | 'uploaded_by'> & {
  relative_path: string;
  sealed: number;
};

type PathParts = Record<'directory' | 'leaf' | 'leaf_key', Expression>;

/** Selects the files at a path. `files_by_name` finds those named as their path ends; a small index finds the rest. */
export function hasPath(scope: FolderScope, { directory, leaf, leaf_key }: PathParts): SQL {
  const here = sql`folder_id = ${folderId(scope)} and directory = ${directory} and leaf = ${leaf}`;
  return sql`${files.row} in (
    select "row" from ${files} indexed by files_by_name where ${here} and name_key = ${leaf_key}
    union all select "row" from ${files} indexed by files_named_apart where ${here} and name_key <> leaf_key)`;
}

export const directoryExists = (scope: FolderScope, path: Expression): SQL =>
  sql`exists (select 1 from ${directories} where ${eq(directories.folder_id, folderId(scope))}
    and ${directories.path} >= ${path} || '/' and ${directories.path} < ${path} || '0')`;

/** Whether a file or a directory has this path. `renameFiles` separately refuses a path hash that is in use. */
export const isNameTaken = (scope: FolderScope, path: PathParts): SQL =>
  sql`(exists (select 1 from ${files} where ${hasPath(scope, path)})
    or ${directoryExists(scope, sql`${path.directory} || ${path.leaf}`)})`;

export const notMovable = (why: string): ProtocolError => new ProtocolError('forbidden', why);

export const sharedPath = (): ProtocolError =>
  notMovable('Several files share one path, so the name does not say which to move. Use /rename_files.');

export function checkMovable(scope: FolderScope, file: Pick<NamedFile, 'uploaded_by' | 'sealed'>): void {
  if (scope.ownOnly && file.uploaded_by !== scope.actor) {
    throw notMovable('This token may rename only files that its actor uploaded.');
  }
  if (file.sealed) {
    throw notMovable(
      'A file with an encrypted path moves only through /rename_files, as the server cannot reseal it.',
    );
  }
}

export function checkNewPath(path: string): void {
  const problem = pathProblem(path);
  if (problem) throw new ProtocolError('invalid_path', `The new path ${problem}.`);
}

export const moveTo = (
  file: Pick<NamedFile, 'path_hash' | 'revision_id'>,
  path: string,
  name: Move['file_name'],
): Move => ({
  old_path_hash: file.path_hash,
  new_path_hash: pathHash(path),
  base_revision_id: file.revision_id,
  encrypted_path: '',
  relative_path: path,
  file_name: name,
});

export const nameTaken = (): ProtocolError =>
  new ProtocolError('conflict', 'A file or directory already has that name.');

/** What an attempt gives when the folder changed between its read and its write. */
export const STALE = Symbol('stale');

const ATTEMPTS = 12;

export async function retryWhileStale<Result>(
  attempt: () => Promise<Result | typeof STALE>,
): Promise<Result> {
  for (let tries = 1; tries <= ATTEMPTS; tries++) {
    const result = await attempt();
    if (result !== STALE) return result;
    await scheduler.wait(Math.random() * 20 * tries);
  }
  throw new ProtocolError(
    'overloaded',
    'Other writes kept changing what was to be renamed. Nothing moved; try again.',
  );
}
