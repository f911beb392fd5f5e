import { type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import type { RenameFailureReason } from '../../../protocol/schemas/rename.ts';
import { nameColumns, pathColumns } from '../core/names.ts';
import { files } from '../core/schema.ts';
import { belongsToOtherActor, type FolderScope } from '../core/scope.ts';
import { firstThatHolds, jsonTable } from '../core/sql.ts';
import { joinFile, stage, UNCHANGED } from './stage.ts';

export interface Move {
  old_path_hash: string;
  new_path_hash: string;
  base_revision_id: string;
  encrypted_path: string;
  relative_path: string | null;
  /** Null takes the path's last segment, and undefined keeps the file's name. */
  file_name: string | null | undefined;
  /** The caller found the new name or path invalid. The entry still counts in an atomic batch. */
  invalid?: boolean;
}

// A row stores a name in five forms. Only the forms that SQL cannot derive are sent to D1, because otherwise the
// largest batch would not fit in the Worker's memory.

/** Null where SQLite's own lower() gives the key. */
const unlessLower = (key: string | null, text: string | null): string | null =>
  key === text?.replace(/[A-Z]+/g, (letters) => letters.toLowerCase()) ? null : key;

/** Checks each move, and stages the file as it would be after it. `targets` are the new hashes of all the moves. */
export function stageMoves(
  scope: FolderScope,
  moves: Move[],
  revisionIds: string[],
  targets: Set<string>,
  atomic: boolean,
): SQL {
  const targetOf = new Map(atomic ? moves.map((move) => [move.old_path_hash, move.new_path_hash]) : []);
  const isVacated = ({ old_path_hash, new_path_hash }: Move): boolean =>
    atomic &&
    (old_path_hash === new_path_hash || (targetOf.get(new_path_hash) ?? new_path_hash) !== new_path_hash);

  const { from, column: input } = jsonTable(moves, (move, position) => {
    const { directory, leaf, directory_key, leaf_key } = pathColumns(move.relative_path);
    const { name_key, extension, category } = nameColumns(move.file_name ?? leaf);
    const ownName = move.file_name === leaf ? null : (move.file_name ?? null);
    return {
      position,
      old_path_hash: move.old_path_hash,
      invalid: move.invalid ?? false,
      target_vacated: isVacated(move),
      in_the_way: targets.has(move.old_path_hash),
      path_hash: move.new_path_hash,
      base_revision_id: move.base_revision_id,
      revision_id: revisionIds[position] ?? null,
      keeps_name: move.file_name === undefined,
      directory,
      directory_key: unlessLower(directory_key, directory),
      leaf,
      leaf_key: unlessLower(leaf_key, leaf),
      file_name: ownName,
      name_key: ownName && unlessLower(name_key, ownName),
      extension_length: [...extension].length,
      category,
      encrypted_path: move.encrypted_path,
    };
  });

  const occupied = sql`exists (select 1 from ${files} as occupant
    where occupant.folder_id = ${files.folder_id} and occupant.path_hash = ${input('path_hash')})`;
  const named = (kept: SQLWrapper, given: SQL): SQL => sql`iif(${input('keeps_name')}, ${kept}, ${given})`;
  const leafKey = sql`coalesce(${input('leaf_key')}, lower(${input('leaf')}))`;
  const nameKey = sql`coalesce(${input('name_key')}, lower(${input('file_name')}), ${leafKey}, '')`;
  return stage(
    scope,
    {
      ...UNCHANGED,
      position: input('position'),
      in_the_way: input('in_the_way'),
      verdict: firstThatHolds<RenameFailureReason>(
        ['invalid_relative_path', input('invalid')],
        ['not_found', sql`${files.row} is null`],
        ['forbidden', belongsToOtherActor(scope, files.uploaded_by)],
        ['target_exists', sql`not ${input('target_vacated')} and ${occupied}`],
        ['revision_mismatch', sql`${files.revision_id} <> ${input('base_revision_id')}`],
      ),
      path_hash: input('path_hash'),
      revision_id: input('revision_id'),
      revision_seq: sql`${files.revision_seq} + 1`,
      directory: input('directory'),
      directory_key: sql`coalesce(${input('directory_key')}, lower(${input('directory')}))`,
      leaf: input('leaf'),
      leaf_key: leafKey,
      file_name: named(files.file_name, sql`coalesce(${input('file_name')}, ${input('leaf')})`),
      name_key: named(files.name_key, nameKey),
      extension: named(
        files.extension,
        sql`substr(${nameKey}, -${input('extension_length')}, ${input('extension_length')})`,
      ),
      category: named(files.category, input('category')),
      encrypted_path: input('encrypted_path'),
    },
    sql`${from} ${joinFile(scope, input('old_path_hash'))}`,
  );
}
